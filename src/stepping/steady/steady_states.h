#pragma once

#include "ensemble_ns/ensemble/ensemble.h"
#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

struct SteadyOptions {
  bool creeps = false;  ///< Solves the Stokes equation, with the scalars and lumped states held.
  bool ends_at_failure = true;
  std::function<bool()> is_interrupted{};
};

struct SteadyOutcome {
  std::vector<MemberFailure> failures;  ///< Of all ranks, by member.
  bool interrupted = false;
};

/// Replaces each member's newest level by its steady state.
///
/// A central member is solved alone. Its solution is the others' first guess, and its Jacobian
/// their shared preconditioner. Those that this does not serve are split in two along a parameter,
/// and each half goes the same way, from the nearest member that has been solved.
SteadyOutcome solve_steady_states(const Equation& equation, const SteadyOptions& options,
                                  Ensemble& ensemble, StepRecord& record);

}  // namespace ensemble_ns
