#include "ensemble_ns/physics/equation.h"

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/physics/terms.h"
#include "physics/scalar_values.h"
#include "physics/terms/body_force.h"

namespace ensemble_ns {

Equation::Equation(const Case& of, const Space& on, Model of_model)
    : input(of),
      space(on),
      model(of_model),
      forcing(model == Model::stokes ? input.flow.stokes_forcing : input.flow.forcing),
      load(space, forcing.depends_on_flow() ? VectorFormula() : forcing, !input.is_displaced()),
      form_(space) {
  add_momentum_terms(input, form_);
  if (forcing.depends_on_flow()) form_.add(Role::force, BodyForce{forcing});
  add_registered_terms(input, form_);
  add_scalar_terms(input, form_);
  int states = 0;
  for (const BoundaryCondition& settings : input.boundaries) {
    boundaries_.push_back(make_boundary({input, settings, space, states}, form_));
    states += lumped_states_of(settings);
  }
  if (model == Model::stokes)
    form_ = form_.without({Role::convection, Role::stabilization, Role::transport});

  needs_state_ = !form_.with(implicit_roles).empty() || space.has_additional_fields() ||
                 input.is_displaced() || input.flow.viscosity.depends_on_flow() ||
                 input.flow.viscous_form == ViscousForm::stress;
  for (const PatchCondition& condition : space.conditions)
    of_patches_.push_back(boundaries_[condition.settings - input.boundaries.data()].get());
  for (int s = 0; s < std::ssize(space.scalars); ++s)
    scalar_values_.push_back(std::make_shared<ScalarValues>(*this, s));
}

void Equation::set_sources(const MemberLanes& members, double t, Panel<double>& residual) const {
  ENSEMBLE_NS_ASSERT(residual.rows() == space.rows() && residual.width() == members.width);
  residual.set_zero();
  load.add_source(members, t, residual);
  for (const auto& boundary : boundaries_) boundary->add_source(members, t, residual);
}

std::shared_ptr<LinearizedForm> Equation::linearize(const Linearization& about) const {
  auto tangent = linearize(about, form_,
                           model == Model::stokes ? Operator::Kind::flow : Operator::Kind::coupled);
  tangent->scales.viscosity = mean_viscosity(about);
  for (const auto& boundary : boundaries_)
    boundary->add_outlet(about.state.members, tangent->outlets);
  return tangent;
}

std::shared_ptr<LinearizedForm> Equation::linearize(const Linearization& about,
                                                    const WeakForm& part,
                                                    Operator::Kind kind) const {
  auto tangent = std::make_shared<LinearizedForm>(part, about, kind, constants_);
  Operator::Scales& scales = tangent->scales;
  scales.mass = about.state.mass.value_or(0);
  if (!part.with({Role::grad_div}).empty()) scales.grad_div = input.flow.grad_div;
  return tangent;
}

double Equation::mean_viscosity(const Linearization& about) const {
  const std::span<const double> nu = about.shared_viscosity;
  const bool has_eddies = input.stabilization.type == StabilizationSettings::Type::eddy_viscosity;
  return (input.flow.viscosity.depends_on_space() ? space.mean_of(nu)
          : nu.empty()                            ? 0
                                                  : nu[0]) +
         (has_eddies ? space.mean_of(about.state.eddy_viscosity) : 0);
}

std::vector<Lanes> Equation::resistances(const FlowState& state) const {
  std::vector<Lanes> all;
  for (const auto& boundary : boundaries_) boundary->add_resistances(state, all);
  return all;
}

void Equation::prescribe(const MemberLanes& members, double t, Panel<double>& flow) const {
  ENSEMBLE_NS_ASSERT(flow.rows() == space.rows() && flow.width() == members.width);
  const std::size_t per_node = std::size_t(space.dimension) * members.width;
  std::vector<double> values;
  for (const auto& [patch, nodes, positions] : space.constraints.prescribed) {
    values.assign(nodes.size() * per_node, 0);
    boundary_at(patch).velocity_at_nodes(members, nodes, t, values.data());
    for (std::size_t i = 0; i < nodes.size(); ++i)
      std::copy_n(&values[i * per_node], per_node, flow.row(space.velocity.row(nodes[i])));
  }
  prescribe_scalars(members, t, flow);
  members.flow_unknowns(space).distribute(flow);
}

void Equation::prescribe_scalars(const MemberLanes& members, double t, Panel<double>& flow) const {
  for (const auto& values : scalar_values_) values->prescribe(members, t, flow);
}

void Equation::update_states(const FlowState& state, Panel<double>& flow) const {
  for (const auto& boundary : boundaries_) boundary->update_states(state, flow);
}

void Pressure::evaluate(FlowBlock& block, double* values) const {
  const Space& space = block.space;
  const Panel<double>& flow = block.state.flow;
  block.evaluate(space.pressure_variable(),
                 {flow.row(space.pressure.first_row), std::size_t(flow.width()), flow.width()},
                 {.values = true}, values);
  const auto for_each_value = [&](const auto& change) {
    for (int column = 0; column < block.columns; ++column)
      for (std::size_t i = column, lane = block.lane_of(column); i < block.size();
           i += block.columns)
        change(i, lane);
  };
  if (const Hydrostatic* hydrostatic = equation_.load.hydrostatic()) {
    const LaneVector force = equation_.load.uniform_force(block.members, block.state.time);
    Scratch<double> offset(block.points, block.columns);
    for (int m = 0; m < space.dimension; ++m) {
      Hydrostatic::Offset(*hydrostatic, m).evaluate(block, offset.data());
      for_each_value(
          [&](std::size_t i, int lane) { values[i] += force[m][lane] * offset.data()[i]; });
    }
  }
  const Lanes density = equation_.density(block.members);
  for_each_value([&](std::size_t i, int lane) { values[i] *= density[lane]; });
}

}  // namespace ensemble_ns
