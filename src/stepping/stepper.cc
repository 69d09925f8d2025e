#include "ensemble_ns/stepping/stepper.h"

#include <algorithm>

#include "ensemble_ns/ensemble/transfer.h"
#include "stepping/checks/data_checks.h"
#include "stepping/checks/flow_checks.h"
#include "stepping/checks/pressure_check.h"
#include "stepping/start/initial_state.h"
#include "stepping/steady/steady_solver.h"
#include "stepping/time_integrator.h"

namespace ensemble_ns {

namespace {

std::unique_ptr<FlowSolver> make_flow_solver(const Case& input, const Mesh& mesh,
                                             const Resources& resources, FailureLog& failures,
                                             StepLog log) {
  if (input.time.is_steady())
    return std::make_unique<SteadySolver>(input, mesh, resources, failures, log.hints);
  return std::make_unique<TimeIntegrator>(input, mesh, resources, failures, log);
}

}  // namespace

Stepper::Stepper(const Case& input, const Mesh& mesh, const Resources& resources)
    : input_(input),
      resources_(resources),
      failures_(std::make_unique<FailureLog>(input.members, totals_.failures, warnings)),
      solver_(make_flow_solver(input, mesh, resources, *failures_,
                               {totals_.halvings, warnings, hints})),
      discretization_(solver_->discretization()),
      checks_(std::make_unique<FlowChecks>(input)) {
  std::ranges::move(data_warnings(input, problem().equation, ensemble()),
                    std::back_inserter(warnings));
}

Stepper::~Stepper() = default;

void Stepper::start() {
  check_pressure_is_determined(problem().space, problem().solver.preconditioners);
  discretization_.set_initial_levels();
  solver_->start();
  take_as_start();
}

Stepper::State Stepper::state() {
  State state{timeline().state, {}, totals_, discretization_.cells(), {}};
  solver_->save(state);
  return state;
}

void Stepper::resume(const State& state, const std::function<Columns(int)>& levels_of) {
  solver_->timeline().state = state.timeline;
  failures_->add_refusals(std::exchange(totals_, state.totals).failures, state.timeline.time);
  discretization_.refine_to(state.cells, state.past_steps);
  // The first step needs the initial data as they were given.
  if (state.timeline.steps == 0 && !state.steady.has_begun()) return start();
  for (Batch* batch : discretization_.ensemble().batches())
    fill_batch(problem().space, levels_of, *batch);
  solver_->resume(state);
  take_as_start();
}

StepRecord Stepper::advance(double until) {
  StepRecord record;
  const bool is_complete = solver_->advance(until, record);
  const auto timed = resources_.phases.enter("iteration");
  if (is_complete) checks_->after_step(ensemble(), timeline(), warnings);

  std::array effort = {double(record.solves), double(record.factorizations),
                       double(record.krylov_iterations)};
  resources_.ranks.members.max(effort);
  totals_.solves += record.solves = effort[0];
  totals_.factorizations += record.factorizations = effort[1];
  record.krylov_iterations = effort[2];
  record.step = timeline().state.steps;
  record.time = timeline().state.time;
  record.unknowns = problem().space.n_unknowns();
  return record;
}

void Stepper::restart(const VelocityChange& change) {
  solver_->restart(change);
  take_as_start();
}

void Stepper::renew_members(std::span<const int> changed, const std::function<void()>& check) {
  const auto before = std::tuple(totals_, warnings, timeline().state);
  try {
    discretization_.renew_members(changed, warnings, [&](bool revived) {
      check();
      // Any change has the velocity projected, which that of a revived member needs.
      VelocityChange change;
      if (revived) change = [](const MemberLanes&, Panel<double>&) {};
      with_survivors([&] { restart(change); });
    });
  } catch (const Error&) {
    std::tie(totals_, warnings, solver_->timeline().state) = before;
    throw;
  }
}

void Stepper::take_as_start() {
  discretization_.set_forces_of_state();
  checks_->start(problem().equation, ensemble());
}

void Stepper::with_survivors(const std::function<void()>& work) {
  discretization_.with_survivors(work);
}

void Stepper::drop_or_throw(MemberFailures failures, ExitCode code) {
  discretization_.drop_or_throw(std::move(failures), code);
}

bool Stepper::has_initial_pressure() const {
  return ensemble_ns::has_initial_pressure(input_.flow);
}

bool Stepper::holds_flow() const {
  return discretization_.holds_flow();
}

const Timeline& Stepper::timeline() const {
  return solver_->timeline();
}

SteadyProgress Stepper::steady_progress() const {
  State state;
  solver_->save(state);
  return state.steady;
}

const Problem& Stepper::problem() const {
  return discretization_.problem();
}

const Ensemble& Stepper::ensemble() const {
  return discretization_.ensemble();
}

int Stepper::n_meshes() const {
  return discretization_.n_meshes();
}

const TimeAverages* Stepper::time_averages() const {
  return discretization_.time_averages();
}

std::optional<double> Stepper::lambda_1() const {
  return solver_->lambda_1();
}

}  // namespace ensemble_ns
