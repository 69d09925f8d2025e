#include "time/schemes/step_iteration.h"
#include <algorithm>
#include <cmath>
#include "ensemble_ns/ensemble/parameter_space.h"
#include "time/prediction.h"

namespace ensemble_ns {

namespace {

struct FailedSolve {
  StepFailure::Kind kind;
  double severity;
  int member;
};

/// No flow crosses the domain a million times in a step, or has a Reynolds number of a million
/// if the step is long. Nor does a linear solve stall before the velocity is a thousandth of that.
void add_failures(const Space& space, const Bdf& bdf, bool nonlinear, const SharedSystem& system,
                  std::vector<FailedSolve>& failures) {
  using Kind = StepFailure::Kind;
  const double length = space.geometry.diameter;
  const double nodes = space.velocity_nodes.halo.global_size();
  for (std::size_t b = 0; b < system.batches.size(); ++b) {
    const Batch& batch = *system.batches[b];
    const IterationResult& result = system.results[b];
    for (int l = 0; l < batch.size(); ++l) {
      const double limit = (result.unconverged[l] ? 1e3 : 1e6) *
                           std::max(length / bdf.step, batch.least_viscosity[l] / length);
      const double excess =
          std::isnan(result.norms[l]) ? INFINITY : result.norms[l] / std::sqrt(nodes) / limit;
      const double first = result.first_corrections[l];
      if (result.unconverged[l] && nonlinear && std::isfinite(first))
        failures.push_back({Kind::no_convergence, first, batch.members[l]});
      else if (excess > 1)
        failures.push_back({Kind::blow_up, excess, batch.members[l]});
      else if (result.unconverged[l])
        failures.push_back({Kind::stall, std::isnan(first) ? INFINITY : first, batch.members[l]});
    }
  }
}

}  // namespace

void predict(const Scheme::Step& step, const Ensemble& ensemble, Batch& batch) {
  guess(ensemble.space, ensemble.past_steps, step.bdf.step, batch);
  step.equation.prescribe(batch, step.bdf.time, batch.next);
}

IterationResult iterate_step(const Scheme::Step& step, const Ensemble& ensemble, const Group& group,
                             const StepResidual& residual, int most_solves, Batch& batch) {
  const Space& space = ensemble.space;
  IterationSettings settings =
      ensemble.solver.iteration_settings(step.bdf.mass, group.mean_viscosity, most_solves);
  if (ensemble.viscosity.depends_on_flow())
    settings.compliances =
        ensemble.solver.compliances(step.bdf.mass, std::ranges::min(batch.least_viscosity));
  const IterationResult result = iterate(
      batch.coupled_unknowns(space),
      group.preconditioner.with(
          step.equation.resistances({batch, step.bdf.time, batch.next, nullptr, step.bdf.mass})),
      [&](const Panel<double>& u, Panel<double>& r) {
        residual(u, nullptr, r);
        space.spread_net_flux(batch, r);
      },
      settings, batch.contraction, batch.next);
  space.center_pressure(batch, batch.next);
  batch.filter_change = {};
  if (step.bodies.empty() && space.first_lumped_row() == space.rows()) return result;
  Scratch<double> r(space.rows(), batch.width);
  const FlowState state = residual(batch.next, &step.bodies.support, r);
  batch.next_forces = step.bodies.forces(state, r);
  step.equation.update_states(state, batch.next);
  return result;
}

StepLinearization::StepLinearization(const Scheme::Step& step, const Ensemble& ensemble,
                                     const Group& group, Tangent tangent, double convection,
                                     Panel<double> mean_state)
    : member(ensemble.lanes_of({step.equation.needs_state()
                                    ? ParameterSpace(ensemble.members).central(group.members())
                                    : group.batches[0].members[0]})),
      flow(std::move(mean_state)),
      about{{.members = member,
             .time = step.bdf.time,
             .flow = flow,
             .mass = step.bdf.mass,
             .mean_flow = group.mean.data()},
            tangent,
            convection,
            group.viscosity,
            Linearization::relaxed_thinning} {
  if (ensemble.eddy_viscosity) about.state.eddy_viscosity = *ensemble.eddy_viscosity;
}

std::shared_ptr<const Operator> StepLinearization::linearize(const Equation& equation,
                                                             Group& group) const {
  const auto whole = equation.linearize(about);
  group.mean_viscosity = whole->scales.viscosity;
  return whole;
}

Panel<double> mean_state(const Space& space, const Group& group, const Bdf* bdf) {
  Panel<double> mean(space.rows(), 1), sum(space.rows(), 1);
  const double share = 1. / group.members().size();
  for (const Batch& batch : group.batches) {
    Scratch<double> extrapolated(space.rows(), batch.width);
    if (bdf) batch.combine_levels(bdf->extrapolation, space.rows(), extrapolated);
    sum_members(sum.data(), bdf ? extrapolated.data() : batch.next.data(), batch.present,
                space.rows(), batch.width);
    combine(mean.data(), {{1, mean.data()}, {share, sum.data()}}, mean.size());
  }
  return mean;
}

std::optional<StepFailure> worst_failure(const Bdf& bdf, const Ensemble& ensemble, bool nonlinear,
                                         const std::function<std::vector<SharedSystem>()>& solve) {
  const Communicator& ranks = ensemble.ranks.members;
  std::vector<FailedSolve> failures;
  ranks.together([&] {
    for (const SharedSystem& system : solve())
      add_failures(ensemble.space, bdf, nonlinear, system, failures);
  });
  if (!ranks.any(!failures.empty())) return {};
  failures = ranks.all_gather(failures);
  std::ranges::sort(failures, std::greater(), [](const FailedSolve& failure) {
    return std::tuple(failure.kind, failure.severity, -failure.member);
  });
  StepFailure worst{failures[0].kind, failures[0].severity, failures[0].member};
  for (const FailedSolve& failure : failures)
    if (failure.kind == worst.kind && failure.severity >= worst.severity / 2)
      worst.alike.push_back(failure.member);
  return worst;
}

}  // namespace ensemble_ns
