#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace ensemble_ns {

/// A cut of the time step.
struct Halving {
  double time = 0;       ///< The time reached before the step that was cut.
  double time_step = 0;  ///< The step after the cut.
  int member = 0;        ///< The member that caused it, counted from 0.
  std::string condition;
};

/// A member that was dropped from the run.
struct MemberFailure {
  int member = 0;   ///< Counted from 0.
  double time = 0;  ///< The last that it reached.
  std::string message;
};

/// The conditions on the step, as they are named in steps.csv and in a Halving. Each number must
/// be at most 1, and is 0 where the method has no such condition.
inline constexpr std::array<const char*, 5> condition_names = {"volume", "boundary", "skew",
                                                               "courant", "error"};

/// How far a steady solve has come with the members of this rank.
struct SteadyRecord {
  int solved = 0;
  int members = 0;
  /// The one that is being solved for alone, counted from 0. The rest is about that one.
  std::optional<int> member{};
  int iteration = 0;
  double pseudo_time_step = 0;  ///< Infinite in Newton's method.
  double residual = 0;          ///< Over the largest so far, in the field where that is most.
};

/// What happened in one accepted step.
struct StepRecord {
  long step = 0;
  double time = 0;
  double time_step = 0;
  std::array<double, condition_names.size()> stability{};  ///< The largest over the members.
  int solves = 0;             ///< Applications of the shared preconditioner to the slowest member.
  int factorizations = 0;     ///< Or set-ups of the multigrid preconditioner.
  int krylov_iterations = 0;  ///< Within those solves; 0 with a direct solver.
  long unknowns = 0;
  std::vector<Halving> halvings;
  /// While the step is tried: the member that has failed worst, then those that came near it.
  std::vector<int> suspects;
};

}  // namespace ensemble_ns
