#include "stepping/checks/buoyancy_check.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/physics/scalar_data.h"

namespace ensemble_ns {

namespace {

bool has_curved_cells(const Space& space, const PointLoop& cells) {
  const Hydrostatic hydrostatic(space);
  double square = 0;
  for (int m = 0; m < space.dimension; ++m)
    cells.for_each_of(Hydrostatic::Offset(hydrostatic, m),
                      [&](const PointResult& at) { square += at.weight * at[0] * at[0]; });
  return std::sqrt(space.ranks().sum(square) / space.geometry.volume) >
         1e-6 * space.geometry.largest_cell;
}

/// Whether the force is far larger than its range over the domain.
bool is_nearly_uniform(const Space& space, const PointLoop& cells, const Formula& force) {
  std::array<double, 2> extremes = {-INFINITY, -INFINITY};  // Minus the least, and the largest.
  cells.for_each_of(FormulaCoefficient(force), [&](const PointResult& at) {
    extremes = {std::max(extremes[0], -at[0]), std::max(extremes[1], at[0])};
  });
  space.ranks().max(extremes);
  return std::abs(extremes[1]) > 20 * (extremes[0] + extremes[1]);
}

}  // namespace

std::optional<std::string> buoyancy_warning(const Equation& equation, const Ensemble& ensemble) {
  const Case& input = equation.input;
  const Space& space = equation.space;
  // Between periodic sides a uniform force is meant to drive the flow.
  if (!input.flow.forcing.depends_on_flow() || !space.periodic_pairs.empty()) return {};
  bool stirs = false;
  if (const std::vector<int> members = ensemble.own_members(); !members.empty()) {
    const MemberLanes member = ensemble.lanes_of({members[0]});
    Panel<double> start(space.rows(), 1);
    start_scalars(equation, member, start);
    equation.prescribe_scalars(member, input.time.end_time, start);
    const PointLoop cells(space, {member, 0, start});
    for (const Formula& force : input.flow.forcing.components)
      stirs = stirs || (force.depends_on_flow() && is_nearly_uniform(space, cells, force));
    stirs = stirs && has_curved_cells(space, cells);
  }
  if (!ensemble.ranks.members.any(stirs)) return {};
  return located(input.where("Flow/Forcing"),
                 "this force uses a scalar and is nearly uniform. On curved cells its uniform part "
                 "drives a false flow, which can "
                 "be far stronger than the true one. Leave that part out, as in 0; g * beta * (T - "
                 "T0) with T0 near the fluid's value.");
}

}  // namespace ensemble_ns
