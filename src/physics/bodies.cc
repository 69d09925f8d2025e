#include "ensemble_ns/physics/bodies.h"

#include <algorithm>

#include "ensemble_ns/mesh/boundaries.h"

namespace ensemble_ns {

Bodies::Bodies(const Case& input, const Mesh& mesh, const Equation& equation) {
  const Space& space = equation.space;
  std::vector<bool> tested(space.velocity_nodes.size());
  const auto mark = [&](const std::vector<double>& test) {
    for (std::size_t node = 0; node < test.size(); ++node)
      tested[node] = tested[node] || test[node] != 0;
  };
  const auto patches = [&](const std::string& name, const char* key) {
    return select_patches(mesh, name, input.where(key));
  };
  for (const std::string& name : input.output.forces)
    mark(bodies_.emplace_back(equation, patches(name, "Output/Forces"), std::nullopt).test);
  for (const Probe& center : input.output.torques)
    mark(bodies_.emplace_back(equation, patches(center.name, "Output/Torques"), center.position)
             .test);
  for (const std::string& name : input.output.fluxes)
    for (int s = 0; s < std::ssize(space.scalars); ++s)
      mark(outflows_.emplace_back(equation, patches(name, "Output/Fluxes"), s).test);

  for (Index node = 0; node < std::ssize(tested); ++node)
    if (tested[node]) {
      support.nodes.push_back(node);
      for (int c = 0; c < space.dimension; ++c) support.rows.push_back(space.velocity.row(node, c));
    }
  for (Index cell = 0; cell < space.cells().size(); ++cell)
    if (std::ranges::any_of(space.velocity_nodes.of(cell),
                            [&](Index node) { return tested[node]; }))
      support.cells.push_back(cell);
}

std::vector<Lanes> Bodies::forces(const FlowState& state, const Panel<double>& residual) const {
  std::vector<Lanes> values;
  for (const Body& body : bodies_) body.append(state, residual, values);
  for (const ScalarOutflow& outflow : outflows_) values.push_back(outflow(state, residual));
  return values;
}

}  // namespace ensemble_ns
