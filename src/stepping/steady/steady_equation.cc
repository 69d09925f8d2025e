#include "stepping/steady/steady_equation.h"

#include <cmath>

#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/physics/data.h"

namespace ensemble_ns {

SteadyEquation::SteadyEquation(const Equation& of, const Ensemble& members, bool without_convection)
    : equation(of),
      ensemble(members),
      creeps(without_convection),
      matrix_(equation.space, SharedMatrix::Kind::flow, 0, 0),
      preconditioner_(ensemble.solver.preconditioners.make(SharedMatrix::Kind::flow, 1e-2), true) {
  if (!creeps) matrix_.include_scalars();
}

void SteadyEquation::linearize(const MemberLanes& member, const Panel<double>& flow, double step,
                               StepRecord& record) {
  const Space& space = equation.space;
  Phases& phases = ensemble.solver.phases;
  const auto assembling = phases.enter("assembly");
  std::vector<double> viscosity;
  space.ranks().together(
      [&] { evaluate_viscosity(ensemble.viscosity, space, member, 0, viscosity, &flow); });
  const bool varies = ensemble.viscosity.depends_on_space();
  const double least =
      space.ranks().min(viscosity.empty() ? INFINITY : std::ranges::min(viscosity));
  viscous_time_ = std::pow(space.geometry.diameter, 2) / least;

  // A little mass keeps the matrix regular where nothing holds a uniform flow or a scalar's level.
  const FlowState state{member, 0, flow};
  equation.assemble({.mass = std::max(1 / step, 1e-3 / viscous_time_),
                     .mean_flow = creeps ? nullptr : flow.data(),
                     .viscosity = varies ? 0 : least,
                     .point_viscosity = varies ? &viscosity : nullptr,
                     .state = &state,
                     .newton = !creeps},
                    matrix_);
  const auto factorizing = phases.enter("factorization");
  ++record.factorizations;
  preconditioner_.set_up(matrix_);
}

IterationResult SteadyEquation::iterate(const MemberLanes& members, double step, int most_solves,
                                        double reduction, Panel<double>& flow) const {
  const Space& space = equation.space;
  Scratch<double> sources(space.rows(), members.width), start(space.rows(), members.width),
      rate(space.rows(), members.width);
  equation.set_sources(members, 0, sources);
  start.copy_from(flow);
  rate.set_zero();
  std::vector<double> viscosity;
  if (!ensemble.viscosity.depends_on_flow())
    evaluate_viscosity(ensemble.viscosity, space, members, 0, viscosity, &flow);

  const auto state_at = [&](const Panel<double>& u) {
    if (std::isfinite(step))
      combine(rate.data(), {{1 / step, u.data()}, {-1 / step, start.data()}}, rate.size());
    return FlowState{.members = members,
                     .time = 0,
                     .flow = u,
                     .rate = creeps ? nullptr : &rate,
                     .viscosity = viscosity,
                     .mass = mass_of(step)};
  };
  const auto residual = [&](const Panel<double>& u, Panel<double>& result) {
    result.copy_from(sources);
    equation.add_residual(state_at(u), result);
    equation.spread_net_flux(members, result);
  };
  IterationSettings settings = ensemble.solver.iteration_settings(
      1 / step, std::pow(space.geometry.diameter, 2) / viscous_time_, most_solves);
  settings.reduction = reduction;
  Contraction contraction;
  const IterationResult result = ensemble_ns::iterate(
      matrix_.unknowns(), preconditioner_.with(equation.resistances(members, 0, mass_of(step))),
      residual, settings, contraction, flow);
  equation.center_pressure(members, flow);
  equation.update_states(state_at(flow), flow);
  return result;
}

}  // namespace ensemble_ns
