#pragma once

#include <functional>
#include <memory>

#include "ensemble_ns/ensemble/time_averages.h"
#include "ensemble_ns/stepping/problem.h"
#include "ensemble_ns/time/timeline.h"
#include "stepping/failure_log.h"

namespace ensemble_ns {

/// Why an ensemble has been made.
enum class EnsembleChange { first_mesh, new_mesh, dropped_members, new_parameters };

/// The members that have not failed, on their mesh. It replaces the Problem when the mesh changes,
/// and the Ensemble when the mesh or the members do. All that is not const is collective.
class Discretization {
 public:
  /// What it needs of the solver that works on it.
  struct Client {
    Sharing sharing;
    bool couples_members;
    const Timeline& timeline;
    /// Sets what the groups of a new ensemble share.
    std::function<void(Ensemble&, EnsembleChange)> set_up;
    /// Lets go of all that refers to the Problem, before that is replaced.
    std::function<void()> release = [] {};
  };

  /// Checks the case on its mesh. The members are at rest. The arguments must outlive it.
  Discretization(const Case& input, const Mesh& mesh, const Resources& resources,
                 FailureLog& failures, Client client);

  const Problem& problem() const { return *problem_; }
  const Equation& equation() const { return problem_->equation; }
  Ensemble& ensemble() { return *ensemble_; }
  const Ensemble& ensemble() const { return *ensemble_; }
  const TimeAverages* time_averages() const { return averages_.get(); }
  int n_meshes() const { return n_meshes_; }

  /// Their sorted keys, on the first of the mesh's ranks; empty if the mesh is not adaptive.
  std::vector<Key> cells() const;
  /// Puts the members at rest on the mesh of those `cells`.
  void refine_to(const std::vector<Key>& cells, std::vector<double> past_steps);
  /// Adapts the mesh to the newest level, and carries over the levels that `past_steps` separate.
  void adapt(std::vector<double> past_steps);
  /// False after an error in that.
  bool holds_flow() const { return !is_adapting_; }

  void set_initial_levels();
  void set_viscosities(double t);
  /// Sets them for the newest level, if they depend on the flow.
  void update_viscosities();
  void set_forces_of_state();

  /// As Stepper has them.
  void with_survivors(const std::function<void()>& work);
  void drop_or_throw(MemberFailures failures, ExitCode code);

  /// Follows a change of the `changed` members' parameters, and brings back those of them that have
  /// failed. `finish` is told whether there were any. After an error it has the old ensemble.
  void renew_members(std::span<const int> changed, std::vector<std::string>& warnings,
                     const std::function<void(bool revived)>& finish);

 private:
  const Timeline& timeline() const { return client_.timeline; }

  void discretize(std::vector<double> past_steps, EnsembleChange change);
  /// Of the members that have not failed; at rest, and without shapes.
  std::unique_ptr<Ensemble> make_ensemble(std::vector<double> past_steps) const;
  /// Gives a new ensemble its shapes, refuses the members that cannot have theirs or whose data are
  /// unsound, and lets the client set it up.
  void admit_members(EnsembleChange change);
  /// Leaves at least one member. Returns whether it dropped any.
  bool drop_members(const MemberFailures& failures);

  const Case& input_;
  const Mesh& mesh_;
  const Resources& resources_;
  FailureLog& failures_;
  const Client client_;
  std::unique_ptr<Grid> grid_;  ///< Kept only if the mesh is adaptive.
  std::unique_ptr<Problem> problem_;
  std::unique_ptr<Ensemble> ensemble_;
  std::unique_ptr<const TimeAverages> averages_;
  std::vector<int> sorted_members_;  ///< On the first mesh, so that no member changes its rank.
  int n_meshes_ = 0;
  bool is_adapting_ = false;
};

}  // namespace ensemble_ns
