#include "stepping/steady/steady_solver.h"

#include <fmt/core.h>

#include "ensemble_ns/ensemble/viscosity.h"
#include "stepping/restart.h"
#include "stepping/steady/steady_states.h"

namespace ensemble_ns {

namespace {

/// Each member has its own equation, and a nonlinear iteration gains nothing from solving its
/// linear model well.
constexpr Sharing steady_sharing{.matrix = Sharing::Matrix::preconditioner,
                                 .viscosity = Sharing::Viscosity::geometric_mean,
                                 .order = 1,
                                 .krylov_reduction = 3e-2};

void set_given_viscosities(Ensemble& ensemble, EnsembleChange /*change*/) {
  if (ensemble.viscosity.depends_on_flow()) return;
  ensemble.ranks.members.together([&] {
    for (Group& group : ensemble.groups) set_viscosity(ensemble, 0, group);
  });
}

}  // namespace

SteadySolver::SteadySolver(const Case& input, const Mesh& mesh, const Resources& resources,
                           FailureLog& failures, std::vector<std::string>& hints)
    : input_(input),
      resources_(resources),
      hints_(hints),
      timeline_(input, false),
      discretization_(input, mesh, resources, failures,
                      {.sharing = steady_sharing,
                       .couples_members = false,
                       .timeline = timeline_,
                       .set_up = set_given_viscosities}) {}

bool SteadySolver::advance(double /*until*/, StepRecord& record) {
  const int cycles = input_.adaptivity.interval > 0 ? input_.adaptivity.levels : 0;
  do {
    if (!solve(record)) return false;
  } while (progress_.cycle < cycles && adapt());
  progress_ = {};
  discretization_.update_viscosities();
  discretization_.set_forces_of_state();
  timeline_.state.steps = 1;
  return true;
}

bool SteadySolver::solve(StepRecord& record) {
  const SteadyOutcome outcome =
      solve_steady_states(discretization_.equation(),
                          {.ends_at_failure = input_.members.on_failure == OnFailure::stop,
                           .is_interrupted = resources_.is_interrupted,
                           .is_pause_due = resources_.is_pause_due,
                           .report = resources_.report_steady,
                           .progress = progress_},
                          discretization_.ensemble(), record);
  progress_.solved = outcome.progress.solved;
  progress_.started = outcome.progress.started;
  MemberFailures failures;
  for (const MemberFailure& failure : outcome.failures)
    failures.add(failure.member, failure.message);
  discretization_.drop_or_throw(std::move(failures), ExitCode::numerics_failed);
  return !outcome.interrupted;
}

// The transferred flows are only first guesses, so they need no projection.
bool SteadySolver::adapt() {
  const auto timed = resources_.phases.enter("adaptation");
  const std::vector<Key> before = discretization_.cells();
  discretization_.adapt({});
  if (!resources_.ranks.all.any(discretization_.cells() != before)) return false;
  ++progress_.cycle;
  discretization_.update_viscosities();
  const Space& space = discretization_.problem().space;
  hints_.push_back(fmt::format("Adaptation {} of at most {}: {} unknowns each, on {:.0f} cells",
                               progress_.cycle, input_.adaptivity.levels, space.n_unknowns(),
                               double(space.ranks().sum(space.cells().size()))));
  return true;
}

void SteadySolver::start() {
  progress_ = {};
  discretization_.update_viscosities();
}

void SteadySolver::restart(const VelocityChange& change) {
  change_velocity(change, discretization_.equation(), timeline_.state, 1,
                  discretization_.ensemble());
  timeline_.state.steps = 0;
  progress_ = {};
}

void SteadySolver::save(Stepper::State& state) const {
  state.steady = progress_;
  if (!progress_.empty()) state.past_steps = discretization_.ensemble().past_steps;
}

void SteadySolver::resume(const Stepper::State& state) {
  progress_ = state.steady;
  discretization_.update_viscosities();
}

}  // namespace ensemble_ns
