#include "ensemble_ns/physics/equation.h"
#include <algorithm>
#include "ensemble_ns/base/assertion.h"
#include "physics/terms/incompressibility.h"

namespace ensemble_ns {

Equation::Equation(const Case& input, const Space& on, const VectorFormula& forcing)
    : space(on),
      load(space, forcing),
      momentum_(space, input.flow.viscosity.depends_on_space()),
      grad_div_(input.flow.grad_div),
      incompressibility_(std::make_unique<Incompressibility>(space, input.flow.grad_div)) {
  for (const BoundaryCondition& settings : input.boundaries)
    boundaries_.push_back(make_boundary({input, settings, space}));
  for (const PatchCondition& condition : space.conditions)
    of_patches_.push_back(boundaries_[condition.settings - input.boundaries.data()].get());
}

void Equation::set_sources(const MemberLanes& members, double t, Panel<double>& residual) const {
  ENSEMBLE_NS_ASSERT(residual.rows() == space.rows() && residual.width() == members.width);
  residual.set_zero();
  load.add_source(members, t, residual);
  for (const auto& boundary : boundaries_) boundary->add_source(members, t, residual);
}

void Equation::add_momentum(const FlowState& state, Panel<double>& residual) const {
  ENSEMBLE_NS_ASSERT(state.flow.rows() == space.rows() && state.flow.width() == residual.width());
  momentum_.add_residual(state, residual);
  for (const auto& boundary : boundaries_) boundary->add_residual(state, residual);
}

void Equation::add_incompressibility(const FlowState& state, Panel<double>& residual) const {
  incompressibility_->add_residual(state, residual);
}

void Equation::add_residual(const FlowState& state, Panel<double>& residual) const {
  ENSEMBLE_NS_ASSERT(state.flow.rows() == space.rows() && state.flow.width() == residual.width());
  momentum_.add_with_pressure(state, grad_div_, residual);
  for (const auto& boundary : boundaries_) boundary->add_residual(state, residual);
}

void Equation::assemble(const Linearization& about, SharedMatrix& matrix) const {
  ENSEMBLE_NS_ASSERT(matrix.space == &space && matrix.kind == SharedMatrix::Kind::flow);
  momentum_.add_matrix(about, matrix);
  for (const auto& boundary : boundaries_) boundary->add_matrix(about, matrix);
  incompressibility_->add_matrix(about, matrix);
}

void Equation::prescribe(const MemberLanes& members, double t, Panel<double>& flow) const {
  ENSEMBLE_NS_ASSERT(flow.rows() == space.rows() && flow.width() == members.width);
  const std::size_t per_node = std::size_t(space.dimension) * members.width;
  std::vector<double> values;
  for (const auto& [patch, nodes, positions] : space.constraints.prescribed) {
    values.assign(nodes.size() * per_node, 0);
    boundary_at(patch).velocity(members, positions, t, values.data());
    for (std::size_t i = 0; i < nodes.size(); ++i)
      std::copy_n(&values[i * per_node], per_node, flow.row(space.velocity.row(nodes[i])));
  }
  space.unknowns().distribute(flow);
}

}  // namespace ensemble_ns
