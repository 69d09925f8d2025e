#include "stepping/time_integrator.h"

#include <fmt/core.h>

#include <algorithm>

#include "ensemble_ns/ensemble/viscosity.h"
#include "ensemble_ns/linear/eigenvalue.h"
#include "ensemble_ns/physics/data.h"
#include "stepping/checks/data_checks.h"
#include "stepping/checks/net_flux.h"
#include "stepping/restart.h"
#include "stepping/stabilization/eddy_viscosity.h"
#include "stepping/start/first_step.h"
#include "stepping/start/initial_state.h"
#include "stepping/start/projection.h"
#include "stepping/step_diagnosis.h"

namespace ensemble_ns {

namespace {

/// Fits the scheme to each group's viscosities. Those too far apart for it are an InputError if it
/// `may_refuse`, and else give the warning that is returned.
std::optional<std::string> fit_scheme(const Scheme& scheme, const Case& input, bool may_refuse,
                                      Ensemble& ensemble) {
  // Each step sets such a viscosity, once there is a flow.
  if (input.flow.viscosity.depends_on_flow()) return {};
  const bool changes = input.flow.viscosity.depends_on_time() && scheme.has_stability_conditions();
  std::optional<std::string> warning;
  ensemble.ranks.members.together([&] {
    for (Group& group : ensemble.groups) {
      ViscosityRatios ratios = set_viscosity(ensemble, 0, group);
      for (const double t : changes ? sample_times(input.time) : std::vector<double>()) {
        const ViscosityRatios then = set_viscosity(ensemble, t, group);
        ratios = {std::min(ratios.low, then.low), std::max(ratios.high, then.high)};
      }
      const std::string why = scheme.fit_to(ratios, group);
      if (why.empty()) continue;
      const std::string message = located(input.where("Flow/Viscosity"), why);
      if (may_refuse) throw InputError(message + " Step control = fixed runs it all the same.");
      warning = message;
    }
  });
  return warning;
}

}  // namespace

TimeIntegrator::TimeIntegrator(const Case& input, const Mesh& mesh, const Resources& resources,
                               FailureLog& failures, StepLog log)
    : input_(input),
      resources_(resources),
      warnings_(log.warnings),
      scheme_(make_scheme(input.time, input.flow.viscosity.depends_on_flow())),
      controller_(make_step_controller(input, *scheme_, log)),
      discretization_(
          input, mesh, resources, failures,
          {.sharing = scheme_->sharing(),
           .couples_members = scheme_->couples_members() ||
                              input.stabilization.type != StabilizationSettings::Type::none,
           .timeline = controller_->timeline,
           .set_up = std::bind_front(&TimeIntegrator::set_up, this),
           .release = [this] { filter_.reset(); }}) {
  std::ranges::move(scheme_->warnings(input, discretization_.problem().space),
                    std::back_inserter(warnings_));
}

bool TimeIntegrator::advance(double until, StepRecord& record) {
  const Timeline::State& now = timeline().state;
  const double before = now.time;
  timeline().pause = until;
  if (passes_multiple(input_.adaptivity.interval, now.time - now.last_step, now.time))
    adapt(record);
  const int members = ensemble().size();
  discretization_.with_survivors([&] {
    try {
      while (!attempt(record)) {
      }
    } catch (const Error& error) {
      // One member can make others fail, through the matrix that they share. So the worst is
      // dropped alone at first, and each further try of the step drops twice as many.
      blame_suspects(error, record.suspects, 1 + members - ensemble().size());
      throw;
    }
  });
  const auto timed = resources_.phases.enter("iteration");
  record.time_step = timeline().propose().length;
  ensemble().accept(record.time_step);
  controller_->accept(std::ranges::max(record.stability));
  if (const TimeAverages* averages = discretization_.time_averages())
    averages->add_step(before, now.time, ensemble());
  return true;
}

bool TimeIntegrator::attempt(StepRecord& record) {
  record.suspects.clear();
  if (timeline().is_at_jump()) restart_at_jump(record);
  const auto [length, time] = timeline().propose();
  const Bdf bdf(input_.time.order, time, length, ensemble().past_steps);
  if (!controller_->accepts_span(bdf, ensemble())) return false;

  begin_step(bdf);
  const auto timed = resources_.phases.enter("monitor");
  if (!controller_->accepts(stability(bdf), ensemble(), record)) return false;

  try {
    if (const auto failure = solve(bdf, record)) {
      record.suspects = failure->alike;
      if (failure->kind != StepFailure::Kind::no_convergence)
        throw error_of_step(*failure, bdf, *scheme_, ensemble());
      controller_->cut(failure->member, "convergence", ensemble(), record);
      return false;
    }
  } catch (const Error& error) {
    const std::vector<int> suspects = std::exchange(record.suspects, {});
    blame_formulas(error, bdf, discretization_.problem(), ensemble());
    record.suspects = suspects;
    throw;
  }
  controller_->estimate_error(bdf, ensemble());
  if (filter_) {
    filter_->apply(length, ensemble(), record);
    controller_->estimate_error(bdf, ensemble());
  }
  return controller_->accepts_error(bdf, ensemble(), record);
}

void TimeIntegrator::begin_step(const Bdf& bdf) {
  const auto timed = resources_.phases.enter("assembly");
  if (boundary_depends_on_time(input_)) check_net_flux(equation(), ensemble(), bdf.time);
  if (input_.flow.viscosity.depends_on_time() ||
      (input_.flow.viscosity.depends_on_flow() && !take_least_viscosities(ensemble())))
    discretization_.set_viscosities(bdf.time);
  if (input_.stabilization.type == StabilizationSettings::Type::eddy_viscosity)
    ensemble().eddy_viscosity = eddy_viscosity(input_.stabilization, ensemble(), bdf);
  scheme_->begin_step(bdf, ensemble());
}

StabilityNumbers TimeIntegrator::stability(const Bdf& bdf) {
  StabilityNumbers numbers = scheme_->stability(bdf, equation(), ensemble(), lambda_1_);
  if (timeline().state.steps == 0 && initial_stability_ &&
      initial_stability_->n_members == ensemble().size())
    numbers.take(initial_stability_->numbers, bdf.step);
  return numbers;
}

std::optional<StepFailure> TimeIntegrator::solve(const Bdf& bdf, StepRecord& record) {
  const auto solve_with = [&](const Bdf& formula) {
    return scheme_->solve({formula, equation(), discretization_.problem().bodies}, ensemble(),
                          record);
  };
  if (std::optional<StepFailure> failure = solve_with(bdf);
      failure || input_.time.order < 3 || bdf.order > 1)
    return failure;
  // The local error of a first step of order 1 would spoil a run of order 3.
  return extrapolate_first_step(bdf, ensemble(), [&](const Bdf& half) {
    begin_step(half);
    return solve_with(half);
  });
}

void TimeIntegrator::restart_at_jump(StepRecord& record) {
  const double t = timeline().state.next_jump.after;
  check_net_flux(equation(), ensemble(), t);
  ensemble().forget_history();
  if (!meets_boundary_values(equation(), ensemble(), t))
    project_levels(equation(), Norm::inertia, std::array{std::optional(t)}, input_.time.time_step,
                   "the projection at a jump in the data", ensemble(), record);
  timeline().restart();
}

void TimeIntegrator::adapt(StepRecord& record) {
  const auto timed = resources_.phases.enter("adaptation");
  const std::vector<double> past_steps = steps_to_keep();
  discretization_.adapt(past_steps);

  // The boundary data need have no value at the start, nor be those from before a jump.
  const double step = input_.time.time_step;
  std::vector<std::optional<double>> times;
  double t = timeline().state.time;
  for (std::size_t k = 0; k <= past_steps.size(); ++k) {
    if (k > 0) t -= past_steps[k - 1];
    times.push_back(t > timeline().state.start_time + 1e-9 * step ? std::optional(t)
                                                                  : std::nullopt);
  }
  discretization_.with_survivors([&] {
    project_levels(equation(), Norm::l2, times, step, "the transfer to the adapted mesh",
                   ensemble(), record);
  });
  prepare();
  discretization_.set_forces_of_state();
}

void TimeIntegrator::set_up(Ensemble& ensemble, EnsembleChange change) {
  // A run that has lost members goes on with the groups that are left.
  const bool has_new_data =
      change == EnsembleChange::first_mesh || change == EnsembleChange::new_parameters;
  const bool may_refuse =
      controller_->enforces_stability() && (has_new_data || ensemble.dropped().empty());
  const std::optional<std::string> warning = fit_scheme(*scheme_, input_, may_refuse, ensemble);
  if (warning && has_new_data) warnings_.push_back(*warning);
  if (change == EnsembleChange::dropped_members) controller_->restore_step();
}

void TimeIntegrator::prepare() {
  discretization_.update_viscosities();
  const Problem& problem = discretization_.problem();
  lambda_1_ = smallest_eigenvalue(problem.space, problem.solver.preconditioners);
  controller_->prepare(equation(), ensemble(), lambda_1_);
  if (input_.stabilization.type == StabilizationSettings::Type::filter)
    filter_ = std::make_unique<Filter>(input_.stabilization, problem.solver, input_.members.size());
}

void TimeIntegrator::start() {
  prepare();
  if (scheme_->couples_members() && ensemble().past_steps.empty()) {
    const Bdf unit_step(1, 0, 1, {});
    scheme_->begin_step(unit_step, ensemble());
    initial_stability_ = {scheme_->stability(unit_step, equation(), ensemble(), lambda_1_),
                          ensemble().size()};
  }
  discretization_.with_survivors([&] { constrain_initial_state(input_, equation(), ensemble()); });
}

void TimeIntegrator::restart(const VelocityChange& change) {
  Timeline::State& now = timeline().state;
  change_velocity(change, equation(), now, input_.time.time_step, ensemble());
  initial_stability_.reset();
  now.next_jump = {now.time, now.time};
  timeline().restart();
  controller_->prepare(equation(), ensemble(), lambda_1_);
}

std::vector<double> TimeIntegrator::steps_to_keep() const {
  std::vector<double> steps = discretization_.ensemble().past_steps;
  steps.resize(
      std::min<std::size_t>(steps.size(), input_.time.order - 1 + controller_->extra_levels()));
  return steps;
}

std::vector<double> TimeIntegrator::gammas() const {
  std::vector<double> values;
  if (scheme_->couples_members())
    for (const Group& group : discretization_.ensemble().groups) values.push_back(group.gamma);
  return values;
}

void TimeIntegrator::save(Stepper::State& state) const {
  state.past_steps = steps_to_keep();
  state.gammas = gammas();
}

void TimeIntegrator::resume(const Stepper::State& state) {
  const std::vector<double> now = gammas();
  for (std::size_t g = 0; g < std::min(now.size(), state.gammas.size()); ++g)
    if (std::abs(now[g] - state.gammas[g]) > 1e-6)
      warnings_.push_back(fmt::format(
          "The viscosities up to the new End time change the automatic Gamma from {:.4g} to "
          "{:.4g}. The run goes on with that, and so differs from one that had it from the start.",
          state.gammas[g], now[g]));
  prepare();
}

}  // namespace ensemble_ns
