#pragma once

#include <memory>
#include <string>
#include <vector>
#include "ensemble_ns/ensemble/time_averages.h"
#include "ensemble_ns/physics/member_failures.h"
#include "ensemble_ns/stepping/problem.h"
#include "ensemble_ns/stepping/steady_progress.h"
#include "ensemble_ns/stepping/step_record.h"
#include "ensemble_ns/time/step_controller.h"

namespace ensemble_ns {

class Discretization;
class FailureLog;
class FlowChecks;
class FlowSolver;

/// Sets the velocity in a panel of flows.
using VelocityChange = std::function<void(const MemberLanes&, Panel<double>&)>;

/// The effort of a whole run.
struct Totals {
  long solves = 0;
  long factorizations = 0;
  std::vector<Halving> halvings;
  std::vector<MemberFailure> failures;  ///< Of the members that were dropped.
};

/// Takes an ensemble through time, or to its steady states. Every member function that is not const
/// is collective.
class Stepper {
 public:
  /// Checks the case on its mesh. Either `start` or `resume` must follow. The arguments must
  /// outlive the stepper.
  Stepper(const Case& input, const Mesh& mesh, const Resources& resources);
  ~Stepper();

  void start();

  /// What a run needs to go on, beside the levels.
  struct State {
    Timeline::State timeline;
    std::vector<double> past_steps;
    Totals totals;
    std::vector<Key> cells;      ///< Sorted; empty if the mesh is not adaptive.
    std::vector<double> gammas;  ///< Of the groups; empty unless the method is `ensemble`.
    SteadyProgress steady{};
  };
  State state();
  /// `levels_of(member)` is called once `problem()` has the state's mesh.
  void resume(const State& state, const std::function<Columns(int)>& levels_of);

  /// Takes one step. After a NumericalError the ensemble still holds the last sound one,
  /// unless the step began by adapting the mesh. The step does not pass `until`. The one step of a
  /// steady run gives a record of step 0 if it was interrupted, and the next call goes on.
  StepRecord advance(double until = INFINITY);

  /// Lets `change` set each batch's newest velocity. That is then made to meet the boundary values
  /// and to be free of divergence, and the steps start anew from it.
  void restart(const VelocityChange& change);
  /// Follows a change of the `changed` members' parameters in the case, and starts the steps anew.
  /// Those of them that have failed come back: at t = 0 with their initial state, and later with
  /// the others' mean flow. `check` sees the new ensemble. After an error all is as it was.
  void renew_members(std::span<const int> changed, const std::function<void()>& check);

  /// Under `On failure = continue`, repeats `work` for as long as it throws for some members, which
  /// are dropped. The last one's failure is thrown, and so is an InputError that holds for all.
  void with_survivors(const std::function<void()>& work);
  /// The same for failures that all ranks know of.
  void drop_or_throw(MemberFailures failures, ExitCode code);

  /// Whether pressure and forces mean anything before the first step.
  bool has_initial_pressure() const;
  /// False if an error has struck while the mesh was adapted.
  bool holds_flow() const;

  const Timeline& timeline() const;
  SteadyProgress steady_progress() const;
  const Totals& totals() const { return totals_; }
  /// Both are replaced when the mesh is adapted, which `n_meshes` counts.
  const Problem& problem() const;
  const Ensemble& ensemble() const;
  int n_meshes() const;
  /// Null unless the case asks for them.
  const TimeAverages* time_averages() const;
  std::optional<double> lambda_1() const;

  /// What the user should hear; whoever passes it on clears it.
  std::vector<std::string> warnings;
  std::vector<std::string> hints;

 private:
  /// Gives the present flow its forces, and lets the checks count it as data.
  void take_as_start();

  const Case& input_;
  const Resources& resources_;
  Totals totals_;
  const std::unique_ptr<FailureLog> failures_;
  const std::unique_ptr<FlowSolver> solver_;
  Discretization& discretization_;  ///< The solver's.
  const std::unique_ptr<FlowChecks> checks_;
};

}  // namespace ensemble_ns
