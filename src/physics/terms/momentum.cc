#include "ensemble_ns/physics/momentum.h"
#include "ensemble_ns/kernels/vectors.h"
#include "physics/terms/incompressibility.h"
#include "physics/terms/slip_vertices.h"

namespace ensemble_ns {

namespace {

Momentum momentum_of(const FlowState& state, bool viscosity_varies, Panel<double>& residual) {
  return {.u = state.flow.data(),
          .rate = state.rate ? state.rate->data() : nullptr,
          .viscosity = state.viscosity.data(),
          .viscosity_varies = viscosity_varies,
          .eddy_viscosity = state.eddy_viscosity.empty() ? nullptr : state.eddy_viscosity.data(),
          .residual = residual.data(),
          .width = residual.width(),
          .cells = state.region ? Selection(state.region->cells) : std::nullopt};
}

}  // namespace

void MomentumTerm::add_residual(const FlowState& state, Panel<double>& residual) const {
  add_momentum(space_.cells(), space_.geometry.points,
               momentum_of(state, viscosity_varies_, residual));
}

void MomentumTerm::add_with_pressure(const FlowState& state, double grad_div,
                                     Panel<double>& residual) const {
  if (space_.cells().degree == 2) {
    add_residual(state, residual);
    return Incompressibility(space_, grad_div).add_residual(state, residual);
  }
  const Index first = space_.pressure.first_row;
  const PressureCoupling coupling{space_.pressure_nodes.cells, space_.matrices.pressure_points,
                                  state.flow.row(first), residual.row(first), grad_div};
  Momentum terms = momentum_of(state, viscosity_varies_, residual);
  terms.coupling = &coupling;
  add_momentum(space_.cells(), space_.geometry.points, terms);
  SlipVertices(space_).add_implicit_residual(state, residual);
}

void MomentumTerm::add_matrix(const Linearization& about, SharedMatrix& matrix) const {
  matrix.reset(about.mass, about.viscosity);
  if (!about.mean_flow) {
    if (about.point_viscosity) matrix.add_transport(nullptr, about.point_viscosity);
    return;
  }
  Scratch<double> velocity(space_.velocity.rows(), 1);
  combine(velocity.data(), {{about.convection, about.mean_flow}}, velocity.size());
  matrix.add_transport(velocity.data(), about.point_viscosity);
}

}  // namespace ensemble_ns
