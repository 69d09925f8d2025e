#include "time/schemes/linearly_implicit.h"
#include <fmt/core.h>
#include <algorithm>
#include "ensemble_ns/kernels/vectors.h"
#include "time/schemes/step_iteration.h"

namespace ensemble_ns {

namespace {

IterationResult solve_linear(const Scheme::Step& step, const Ensemble& ensemble, const Group& group,
                             int most_solves, Batch& batch) {
  const Bdf& bdf = step.bdf;
  const Space& space = ensemble.space;
  const Index rows = space.velocity.rows();
  Scratch<double> known(space.rows(), batch.width), e(space.rows(), batch.width),
      work(space.rows(), batch.width);

  // known = sources + N(E), where Du too is taken at E.
  std::vector<double> rate = bdf.history;
  for (std::size_t k = 0; k < rate.size(); ++k) rate[k] += bdf.mass * bdf.extrapolation[k];
  batch.combine_levels(bdf.extrapolation, rows, e);
  batch.combine_levels(rate, rows, work);
  FlowState extrapolated = ensemble.state_of(batch, bdf.time, e, &work);
  extrapolated.mean_flow = group.mean.data();
  step.equation.set_sources(batch, bdf.time, known);
  step.equation.add_momentum(extrapolated, known);

  // The further fields are fully implicit.
  std::optional<Scratch<double>> history, implicit_rate;
  if (space.has_further_fields()) {
    batch.combine_levels(bdf.history, space.rows(), history.emplace(space.rows(), batch.width));
    implicit_rate.emplace(space.rows(), batch.width);
  }

  const auto residual = [&](const Panel<double>& u, const Region* region, Panel<double>& result) {
    combine(work.data(), {{1, u.data()}, {-1, e.data()}}, std::size_t(rows) * batch.width);
    group.matrix.multiply_block(work, result, &known,
                                region ? Selection(region->nodes) : std::nullopt);
    std::copy(known.row(rows), known.row(space.rows()), result.row(rows));
    if (history && implicit_rate)
      combine(implicit_rate->data(), {{bdf.mass, u.data()}, {1, history->data()}}, u.size());
    FlowState state =
        ensemble.state_of(batch, bdf.time, u, implicit_rate ? &*implicit_rate : nullptr);
    state.mass = bdf.mass;
    state.region = region;
    step.equation.add_implicit_terms(state, result);
    return state;
  };
  predict(step, ensemble, batch);
  return iterate_step(step, ensemble, group, residual, most_solves, batch);
}

}  // namespace

void LinearlyImplicitScheme::begin_step(const Bdf& bdf, Ensemble& ensemble) const {
  for (Group& group : ensemble.groups) group.take_mean(bdf.extrapolation);
}

std::optional<StepFailure> LinearlyImplicitScheme::solve(const Step& step, Ensemble& ensemble,
                                                         StepRecord& record) const {
  const SharedSolver& solver = ensemble.solver;
  {
    const auto timed = solver.phases.enter("assembly");
    solver.threads.for_each(ensemble.groups.size(), [&](int g) {
      Group& group = ensemble.groups[g];
      if (!group.batches.empty()) assemble_step(step, ensemble, convection(step.bdf, group), group);
    });
  }
  return worst_failure(step.bdf, ensemble, step.equation.needs_state(), [&] {
    std::vector<SharedSystem> systems;
    for (Group& group : ensemble.groups) {
      systems.push_back(
          {&group.preconditioner, step.bdf.mass,
           [&]() -> const SharedMatrix& {
             if (step.equation.needs_state()) {
               const Panel<double> state = mean_state(ensemble.space, group, &step.bdf);
               assemble_step(step, ensemble, convection(step.bdf, group), group, &state);
             }
             return group.matrix;
           },
           [&](Batch& batch, int limit) {
             return solve_linear(step, ensemble, group, limit, batch);
           },
           solver.settings.maximum_iterations});
      for (Batch& batch : group.batches) systems.back().batches.push_back(&batch);
    }
    solver.solve(systems, record);
    return systems;
  });
}

Sharing LinearlyImplicitScheme::shared_equation() const {
  const bool mean = time_.implicit_viscosity == ImplicitViscosity::mean;
  return {Sharing::Matrix::equation, mean ? Sharing::Viscosity::mean : Sharing::Viscosity::largest,
          time_.order};
}

// The bound is that of Gunzburger, Jiang and Wang (2019).
std::string LinearlyImplicitScheme::objection_to_mean_viscosity(
    const ViscosityRatios& ratios) const {
  const double deviation = std::max(1 / ratios.low - 1, 1 - 1 / ratios.high);
  const double limit = time_.order == 1 ? 1 : 1. / 3;
  if (time_.implicit_viscosity != ImplicitViscosity::mean || deviation < limit * (1 - 1e-12))
    return {};
  return fmt::format(
      "a member's viscosity differs from the mean by {:.3g}%, and Implicit viscosity = mean is "
      "stable only below {:.3g}% at order {}. Set Implicit viscosity = max, more "
      "Ensemble/Groups, or Method = implicit.",
      100 * deviation, 100 * limit, time_.order);
}

}  // namespace ensemble_ns
