#include "ensemble_ns/physics/scalar_data.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/kernels/vectors.h"

namespace ensemble_ns {

namespace {

void set_uniform(const Field& field, const Lanes& values, Panel<double>& flow) {
  for (Index node = 0; node < field.rows(); ++node)
    std::copy_n(values.begin(), flow.width(), flow.row(field.row(node)));
}

Lanes mean_given_value(const Equation& equation, const MemberLanes& members, int scalar) {
  const Space& space = equation.space;
  const Field& field = space.scalars[scalar];
  Panel<double> given(space.rows(), members.width);
  equation.prescribe_scalars(members, 0, given);
  double count = 0;
  for (const Constraints::Prescribed& part : space.constraints.transported[scalar].prescribed)
    count +=
        std::ranges::count_if(part.nodes, [&](Index node) { return node < field.halo.owned(); });
  const double share = space.ranks().sum(count) / double(field.halo.global_size());
  Lanes means = nodal_mean(field, given);
  for (double& mean : means) mean /= share;
  return means;
}

/// By Newton's method, for as long as the supply falls with the scalar. Where that fails, it stays
/// zero.
void balance_supply(const Equation& equation, const MemberLanes& members, int scalar,
                    Panel<double>& flow) {
  const Space& space = equation.space;
  const int field = flow_field::first_scalar + scalar;
  constexpr int most_passes = 20;
  Lanes levels{};
  std::array<bool, widest_panel> failed{};
  bool moves = true;
  for (int pass = 1; moves; ++pass) {
    std::array<Lanes, 2> sums{};
    for_each_supply(
        equation, {members, 0, flow}, scalar, [&](const PointLoop& loop, const Formula& supply) {
          sums[0] += loop.integral_of(FormulaCoefficient(supply));
          sums[1] += loop.integral_of(FormulaCoefficient(supply.derivative_by_field(field)));
        });
    space.ranks().sum({sums[0].data(), sums.size() * widest_panel});
    moves = false;
    for (int l = 0; l < members.width; ++l) {
      const double change = -sums[0][l] / sums[1][l];
      const bool goes_on = sums[1][l] < 0 && std::abs(change) > 1e-6 * std::abs(levels[l]);
      failed[l] =
          failed[l] || !std::isfinite(sums[0][l] + sums[1][l]) || (goes_on && pass == most_passes);
      if (failed[l]) levels[l] = 0;
      if (failed[l] || !goes_on) continue;
      levels[l] += change;
      moves = true;
    }
    set_uniform(space.scalars[scalar], levels, flow);
  }
}

}  // namespace

void set_initial_scalars(const Case& input, const Space& space, const MemberLanes& members,
                         Panel<double>& flow) {
  for (std::size_t s = 0; s < space.scalars.size(); ++s)
    members.at_nodes(
        space, std::nullopt, 1,
        [&](const MemberLanes& lanes, std::span<const Point> points, double* out) {
          lanes.evaluate(input.scalars[s].initial_value, points, 0, out, lanes.width);
        },
        space.scalars[s].in(flow).data());
}

void start_scalars(const Equation& equation, const MemberLanes& members, Panel<double>& flow) {
  const Case& input = equation.input;
  set_initial_scalars(input, equation.space, members, flow);
  if (!input.time.is_steady()) return;
  for (int s = 0; s < std::ssize(input.scalars); ++s) {
    if (!input.scalars[s].initial_value.is_zero()) continue;
    if (has_given_value(input, s))
      set_uniform(equation.space.scalars[s], mean_given_value(equation, members, s), flow);
    else
      balance_supply(equation, members, s, flow);
  }
}

Lanes nodal_mean(const Field& field, const Panel<double>& flow) {
  Lanes sums = sum_rows(flow.row(field.first_row), field.owned_rows(), flow.width());
  field.halo.ranks().sum(sums);
  for (double& sum : sums) sum /= double(field.halo.global_size());
  return sums;
}

bool has_given_value(const Case& input, int scalar) {
  return std::ranges::any_of(input.boundaries, [&](const BoundaryCondition& condition) {
    return condition.scalar_values.contains(scalar);
  });
}

Formula given_flux(const BoundaryCondition& settings, int scalar) {
  const auto found = settings.scalar_fluxes.find(scalar);
  return found == settings.scalar_fluxes.end() ? Formula() : found->second;
}

void for_each_supply(const Equation& equation, const FlowState& state, int scalar,
                     const std::function<void(const PointLoop&, const Formula&)>& use) {
  const Space& space = equation.space;
  if (const Formula& source = equation.input.scalars[scalar].source; !source.is_zero())
    use(PointLoop(space, state), source);
  for (int patch = 0; patch < std::ssize(space.conditions); ++patch)
    if (const Formula flux = given_flux(*space.conditions[patch].settings, scalar); !flux.is_zero())
      use(PointLoop(space, state, {.faces = space.faces_of({patch})}), flux);
}

}  // namespace ensemble_ns
