#include "time/schemes/linearly_implicit.h"
#include <fmt/core.h>
#include <algorithm>
#include "ensemble_ns/kernels/vectors.h"
#include "time/schemes/step_iteration.h"

namespace ensemble_ns {

namespace {

/// The terms of a step: N, its convection, the linear terms without that, and S.
struct SplitForm {
  explicit SplitForm(const WeakForm& all)
      : lagged(all.with({Role::inertia, Role::convection, Role::friction})),
        convection(all.with({Role::convection})),
        stokes(all.with({Role::inertia, Role::friction, Role::incompressibility, Role::grad_div})),
        implicit(all.with(Equation::implicit_roles)) {}

  WeakForm lagged, convection, stokes, implicit;
};

/// A and B. Their part without convection lasts as long as the step and the viscosity do.
std::shared_ptr<const SharedMatrix> assemble_step(const Equation& equation, const SplitForm& form,
                                                  const Linearization& about, Group& group) {
  const Case& input = equation.input;
  // Nothing is known of what the matrix of a hand-written term depends on.
  const bool changes = !form.stokes.with({Role::friction}).are_all_at_points() ||

                       input.stabilization.type == StabilizationSettings::Type::eddy_viscosity;
  if (equation.space.ranks().any(changes || !group.stokes_matrix ||
                                 group.stokes_matrix->scales.mass != about.state.mass ||
                                 group.stokes_viscosity != group.viscosity)) {
    const auto stokes = equation.linearize(about, form.stokes, Operator::Kind::flow);
    stokes->scales.viscosity = group.mean_viscosity = equation.mean_viscosity(about);
    group.stokes_matrix = stokes->matrix();
    group.stokes_viscosity = group.viscosity;
  }
  const auto matrix = std::make_shared<SharedMatrix>(*group.stokes_matrix);
  matrix->add(form.convection, about);
  return matrix;
}

IterationResult solve_linear(const Scheme::Step& step, const SplitForm& form,
                             const SharedMatrix& matrix, const Ensemble& ensemble,
                             const Group& group, int most_solves, Batch& batch) {
  const Bdf& bdf = step.bdf;
  const Space& space = ensemble.space;
  const Index rows = space.velocity.rows();
  Scratch<double> known(space.rows(), batch.width), e(space.rows(), batch.width),
      work(space.rows(), batch.width);

  // known = sources + N(E), where Du too is taken at E.
  std::vector<double> rate = bdf.history;
  for (std::size_t k = 0; k < rate.size(); ++k) rate[k] += bdf.mass * bdf.extrapolation[k];
  batch.combine_levels(bdf.extrapolation, space.evolving_rows(), e);
  batch.combine_levels(rate, rows, work);
  FlowState extrapolated = ensemble.state_of(batch, bdf.time, e, &work);
  extrapolated.mean_flow = group.mean.data();
  step.equation.set_sources(batch, bdf.time, known);
  form.lagged.add_residual(extrapolated, known);

  std::optional<Scratch<double>> history, implicit_rate;
  if (!form.implicit.empty()) {
    batch.combine_levels(bdf.history, space.rows(), history.emplace(space.rows(), batch.width));
    implicit_rate.emplace(space.rows(), batch.width);
  }

  const auto residual = [&](const Panel<double>& u, const Support* support, Panel<double>& result) {
    combine(work.data(), {{1, u.data()}, {-1, e.data()}}, std::size_t(rows) * batch.width);
    matrix.multiply_block(work, result, &known, support ? Selection(support->nodes) : std::nullopt);
    std::copy(known.row(rows), known.row(space.rows()), result.row(rows));
    matrix.add_couplings(work, result);
    matrix.add_constraint(u, result, support ? Selection(support->rows) : std::nullopt);
    if (history && implicit_rate)
      combine(implicit_rate->data(), {{bdf.mass, u.data()}, {1, history->data()}}, u.size());
    FlowState state =
        ensemble.state_of(batch, bdf.time, u, implicit_rate ? &*implicit_rate : nullptr);
    state.mass = bdf.mass;
    state.support = support;
    form.implicit.add_residual(state, result);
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
  const SplitForm form(step.equation.form());
  const auto linearization = [&](const Group& group, bool with_state) {
    return StepLinearization(
        step, ensemble, group, Tangent::oseen, convection(step.bdf, group),
        with_state ? mean_state(ensemble.space, group, &step.bdf) : Panel<double>());
  };
  std::vector<std::shared_ptr<const SharedMatrix>> matrices(ensemble.groups.size());
  {
    const auto timed = solver.phases.enter("assembly");
    solver.threads.for_each(ensemble.groups.size(), [&](int g) {
      if (Group& group = ensemble.groups[g]; !group.batches.empty())
        matrices[g] = assemble_step(step.equation, form, linearization(group, false).about, group);
    });
  }
  return worst_failure(step.bdf, ensemble, !form.implicit.empty(), [&] {
    std::vector<SharedSystem> systems;
    for (std::size_t g = 0; g < matrices.size(); ++g) {
      Group& group = ensemble.groups[g];
      systems.push_back({&group.preconditioner, step.bdf.mass,
                         [&, g]() -> std::shared_ptr<const Operator> {
                           if (form.implicit.empty()) return matrices[g];
                           return linearization(group, true).linearize(step.equation, group);
                         },
                         [&, g](Batch& batch, int limit) {
                           return solve_linear(step, form, *matrices[g], ensemble, group, limit,
                                               batch);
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

// The bound is that of Gunzburger, Jiang and Wang (2017, 2018).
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
