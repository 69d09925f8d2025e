#pragma once

#include "ensemble_ns/ensemble/ensemble.h"
#include "ensemble_ns/physics/equation.h"
#include "ensemble_ns/stepping/steady_progress.h"

namespace ensemble_ns {

struct SteadyOptions {
  bool ends_at_failure = true;
  std::function<bool()> is_interrupted{};
  /// Interrupts too, but only once something has been done.
  std::function<bool()> is_pause_due{};
  std::function<void(const SteadyRecord&)> report{};
  SteadyProgress progress{};  ///< To go on from.
};

struct SteadyOutcome {
  std::vector<MemberFailure> failures;  ///< Of all ranks, by member.
  bool interrupted = false;
  SteadyProgress progress{};  ///< Empty unless it was interrupted.
};

/// Replaces each member's newest level by its steady state.
///
/// A central member is solved alone, and its Jacobian is the others' shared preconditioner. Those
/// that it does not serve are split in two along a parameter, and each half goes the same way. Each
/// starts from an interpolation of the members that have been solved.
SteadyOutcome solve_steady_states(const Equation& equation, const SteadyOptions& options,
                                  Ensemble& ensemble, StepRecord& record);

}  // namespace ensemble_ns
