#include "stepping/steady/steady_equation.h"

#include <cmath>

#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

Lanes least_viscosities(const Equation& equation, const MemberLanes& members,
                        const Panel<double>& flow) {
  Lanes least = all_lanes(INFINITY);
  PointLoop(equation.space, {members, 0, flow})
      .for_each_of(FormulaCoefficient(equation.input.flow.viscosity), [&](const PointResult& at) {
        least[at.lane] = std::min(least[at.lane], at[0]);
      });
  equation.space.ranks().min(least);
  return least;
}

}  // namespace

SteadyEquation::SteadyEquation(const Equation& of, const Ensemble& members)
    : equation(of),
      ensemble(members),
      preconditioner_(ensemble.solver.preconditioners.make(Operator::Kind::flow, 1e-2), true) {}

void SteadyEquation::linearize(const MemberLanes& member, const Panel<double>& flow, double step,
                               double thinning, StepRecord& record) {
  const Space& space = equation.space;
  Phases& phases = ensemble.solver.phases;
  const auto assembling = phases.enter("assembly");
  std::vector<double> viscosity;
  space.ranks().together(
      [&] { evaluate_viscosity(ensemble.viscosity, space, member, 0, viscosity, flow); });

  const double least =
      space.ranks().min(viscosity.empty() ? INFINITY : std::ranges::min(viscosity));
  viscous_time_ = std::pow(space.geometry.diameter, 2) / least;
  viscosity_ratio_ = space.ranks().max(viscosity.empty() ? 0 : std::ranges::max(viscosity)) / least;

  // A little mass keeps the matrix regular where nothing holds a uniform flow or a scalar's level.
  const double mass = std::max(1 / step, 1e-3 / viscous_time_);
  const auto jacobian = equation.linearize({.state = {member, 0, flow, nullptr, mass},
                                            .tangent = Tangent::newton,
                                            .shared_viscosity = viscosity,
                                            .thinning = thinning});
  const auto factorizing = phases.enter("factorization");
  ++record.factorizations;
  preconditioner_.set_up(*jacobian);
  source_responses_ = SourceResponses(equation.input, *jacobian, *preconditioner_);
}

/// (u - u_0) / step + R(u)
class SteadyEquation::StepResidual {
 public:
  StepResidual(const SteadyEquation& steady, const MemberLanes& members, double step,
               const Panel<double>& start)
      : steady_(steady),
        members_(members),
        step_(step),
        sources_(start.rows(), members.width),
        start_(start.rows(), members.width),
        rate_(start.rows(), members.width) {
    steady.equation.set_sources(members, 0, sources_);
    start_.copy_from(start);

    if (const Formula& viscosity = steady.ensemble.viscosity; !viscosity.depends_on_flow())
      evaluate_viscosity(viscosity, steady.equation.space, members, 0, viscosity_, start);
  }

  FlowState state_at(const Panel<double>& u) {
    if (std::isfinite(step_))
      combine(rate_.data(), {{1 / step_, u.data()}, {-1 / step_, start_.data()}}, rate_.size());
    return {.members = members_,
            .time = 0,
            .flow = u,
            .rate = std::isfinite(step_) ? &rate_ : nullptr,
            .mass = steady_.mass_of(step_),
            .viscosity = viscosity_};
  }

  void operator()(const Panel<double>& u, Panel<double>& result) {
    result.copy_from(sources_);
    steady_.equation.form().add_residual(state_at(u), result);
    steady_.equation.space.spread_net_flux(members_, result);
  }

 private:
  const SteadyEquation& steady_;
  const MemberLanes& members_;
  double step_;
  Scratch<double> sources_, start_, rate_;
  std::vector<double> viscosity_;
};

SteadyResult SteadyEquation::iterate(const MemberLanes& members, double step, int most_solves,
                                     double reduction, Panel<double>& flow) const {
  const Space& space = equation.space;
  WoodburyPreconditioner with_outlets =
      preconditioner_.with(equation.resistances({members, 0, flow, nullptr, mass_of(step)}));
  const ConservedScalars conserved(equation, members, with_outlets, source_responses_);
  conserved.restore_totals(flow);

  const double viscosity = std::pow(space.geometry.diameter, 2) / viscous_time_;
  IterationSettings settings = ensemble.solver.iteration_settings(1 / step, viscosity, most_solves);
  settings.reduction = reduction;
  settings.levels = conserved.levels();
  if (ensemble.viscosity.depends_on_flow())
    settings.compliances = ensemble.solver.compliances(1 / step, viscosity);
  StepResidual residual(*this, members, step, flow);
  Contraction contraction;
  SteadyResult result{ensemble_ns::iterate(unknowns_of(members), conserved, std::ref(residual),
                                           settings, contraction, flow)};
  space.center_pressure(members, flow);
  equation.update_states(residual.state_at(flow), flow);

  if (ensemble.viscosity.uses_field(flow_field::shear_rate) && !std::isfinite(step)) {
    // The compliances do not hold for a flow that has become far thinner than the linearized one.
    const Lanes least = least_viscosities(equation, members, flow);
    for (int l = 0; l < members.width; ++l)
      if (!result.unconverged[l] && least[l] < viscosity / 10) {
        result.unconverged.set(l);
        if (result.reductions[l] == 0) result.reductions[l] = 1;
      }
  }
  if (!conserved.empty() && !std::isfinite(step)) {
    // The corrections have left the totals in single precision.
    conserved.restore_totals(flow);
    result.drifting = conserved.find_drifting(flow);
  }
  return result;
}

std::vector<double> SteadyEquation::residual_norms(const MemberLanes& member,
                                                   const Panel<double>& flow) const {
  const Unknowns unknowns = unknowns_of(member);
  Scratch<double> residual(flow.rows(), 1);
  StepResidual(*this, member, INFINITY, flow)(flow, residual);
  unknowns.condense(residual);
  std::vector<double> norms(unknowns.fields().size());
  for (int field = 0; field < std::ssize(norms); ++field)
    norms[field] = unknowns.own_dot(residual, residual, field)[0];
  unknowns.ranks().sum(norms);
  for (double& norm : norms) norm = std::sqrt(norm);
  return norms;
}

}  // namespace ensemble_ns
