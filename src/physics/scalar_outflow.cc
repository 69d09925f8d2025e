#include "ensemble_ns/physics/scalar_outflow.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/physics/slip_vertices.h"
#include "ensemble_ns/space/point_loop.h"
#include "physics/terms/scalar_flux.h"
#include "physics/test_function.h"

namespace ensemble_ns {

namespace {

/// The sum of T_i u_i.(n, phi_i), which is what crosses a slip wall.
void add_lumped_outflow(const Space& space, const FlowState& state, const Face& original,
                        int variable, Lanes& sums) {
  state.members.for_each_shape(original, [&](const Face& face, int first, int end) {
    for (std::size_t i = 0; i < face.nodes.size(); ++i) {
      const Point flux = face.flux(i);
      for (int c = 0; c < space.dimension; ++c)
        for (int l = first; l < end; ++l)
          sums[l] += flux[c] * state.flow.row(space.row(c, face.nodes[i]))[l] *
                     state.flow.row(space.row(variable, face.nodes[i]))[l];
    }
  });
}

/// Both sides of each periodic pair that has a part in `patches`.
std::vector<int> periodic_sides(const Space& space, const std::vector<int>& patches) {
  const auto settings_of = [&](int patch) { return space.conditions[patch].settings; };
  std::vector<int> sides;
  for (int patch = 0; patch < std::ssize(space.conditions); ++patch)
    if (space.conditions[patch].is(BoundaryConstraint::periodic) &&
        std::ranges::count(patches, settings_of(patch), settings_of) > 0)
      sides.push_back(patch);
  return sides;
}

}  // namespace

ScalarOutflow::ScalarOutflow(const Equation& equation, const std::vector<int>& patches, int scalar)
    : equation_(equation), scalar_(scalar) {
  const Space& space = equation.space;
  const auto firmness = [&](int patch) {
    const PatchCondition& condition = space.conditions[patch];
    return condition.settings->scalar_values.contains(scalar)
               ? 2
               : int(condition.is(BoundaryConstraint::periodic));
  };
  test = test_function(space, patches, firmness);
  for (const int patch : patches)
    parts_.push_back({space.faces_of({patch}),
                      ScalarFlux::is_needed(space, patch, scalar)
                          ? std::make_shared<ScalarFlux>(equation.input, space, patch, scalar)
                          : nullptr});
  const int least_firmness = is_periodic(space, test) ? 2 : 1;
  // The gradient jumps across a periodic pair. Each side takes the mean of the two, so that what
  // leaves through one enters through the other.
  const std::vector<int> pair =
      least_firmness == 1 ? periodic_sides(space, patches) : std::vector<int>();
  const std::vector<double> pair_test = test_function(space, pair, firmness);
  std::vector<double> all_factors;
  for (const Face& face : space.geometry.faces) {
    if (firmness(face.patch) < least_firmness) continue;
    std::vector<double> factors(face.n_points());
    for (int q = 0; q < face.n_points(); ++q)
      factors[q] = double(std::ranges::count(patches, face.patch)) - value_on_face(face, q, test) -
                   (std::ranges::count(pair, face.patch) - value_on_face(face, q, pair_test)) / 2;
    if (std::ranges::all_of(factors, [](double factor) { return std::abs(factor) < 1e-12; }))
      continue;
    rim_.push_back(&face);
    all_factors.insert(all_factors.end(), factors.begin(), factors.end());
  }
  rim_factors_ = PointCoefficient(all_factors);
}

Lanes ScalarOutflow::operator()(const FlowState& state, const Panel<double>& residual) const {
  const Space& space = equation_.space;
  const int variable = space.scalar_variable(scalar_);
  Lanes sums{};
  for (Index node = 0; node < std::ssize(test); ++node)
    for (int l = 0; test[node] != 0 && l < residual.width(); ++l)
      sums[l] -= test[node] * residual.row(space.row(variable, node))[l];

  for (const Part& part : parts_) {
    if (part.faces.empty()) continue;
    const bool slips =
        space.conditions[part.faces[0]->patch].is(BoundaryConstraint::zero_normal_velocity);
    sums += PointLoop(space, state, {.faces = part.faces}).integral([&](auto& at) {
      const auto carried = double(!slips) * at.value(variable) * inner(at.velocity(), at.normal());
      return part.condition ? carried + part.condition->factors(at).first : carried;
    });
    for (std::size_t f = 0; slips && f < part.faces.size(); ++f)
      add_lumped_outflow(space, state, *part.faces[f], variable, sums);
    subtract_slip_vertices(space, state, part.faces, variable, sums);
  }
  sums -= PointLoop(space, state, {.faces = rim_}).integral([&](auto& at) {
    return at(rim_factors_) * at(equation_.input.scalars[scalar_].diffusivity) *
           inner(at.gradient(variable), at.normal());
  });
  return sums;
}

}  // namespace ensemble_ns
