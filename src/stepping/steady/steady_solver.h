#pragma once

#include "stepping/flow_solver.h"

namespace ensemble_ns {

/// Finds the members' steady states, in what counts as one step. On an adaptive mesh it solves,
/// adapts and solves again, once for each of the `Levels` or until the mesh stays as it is.
class SteadySolver : public FlowSolver {
 public:
  /// The arguments must outlive it.
  SteadySolver(const Case& input, const Mesh& mesh, const Resources& resources,
               FailureLog& failures, std::vector<std::string>& hints);

  Discretization& discretization() override { return discretization_; }
  Timeline& timeline() override { return timeline_; }

  void start() override;
  bool advance(double until, StepRecord& record) override;
  void restart(const VelocityChange& change) override;
  void save(Stepper::State& state) const override;
  void resume(const Stepper::State& state) override;

 private:
  /// On the present mesh. Returns false if it was interrupted.
  bool solve(StepRecord& record);
  /// Returns whether the mesh has changed.
  bool adapt();

  const Case& input_;
  const Resources& resources_;
  std::vector<std::string>& hints_;
  Timeline timeline_;
  Discretization discretization_;
  SteadyProgress progress_;
};

}  // namespace ensemble_ns
