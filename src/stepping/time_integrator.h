#pragma once

#include "ensemble_ns/time/step_controller.h"
#include "stepping/flow_solver.h"
#include "stepping/stabilization/filter.h"

namespace ensemble_ns {

/// Takes steps in time with a Scheme, whose lengths a StepController chooses.
class TimeIntegrator : public FlowSolver {
 public:
  /// The arguments must outlive it.
  TimeIntegrator(const Case& input, const Mesh& mesh, const Resources& resources,
                 FailureLog& failures, StepLog log);

  Discretization& discretization() override { return discretization_; }
  Timeline& timeline() override { return controller_->timeline; }

  void start() override;
  bool advance(double until, StepRecord& record) override;
  void restart(const VelocityChange& change) override;
  void save(Stepper::State& state) const override;
  void resume(const Stepper::State& state) override;
  std::optional<double> lambda_1() const override { return lambda_1_; }

 private:
  /// The stability numbers of the initial data as they were given, for a step of length one.
  struct InitialStability {
    StabilityNumbers numbers;
    int n_members;  ///< They hold until one of these is dropped.
  };

  Ensemble& ensemble() { return discretization_.ensemble(); }
  const Equation& equation() const { return discretization_.equation(); }

  /// Tries the proposed step. If it fails, the timeline proposes another.
  bool attempt(StepRecord& record);
  void begin_step(const Bdf& bdf);
  StabilityNumbers stability(const Bdf& bdf);
  std::optional<StepFailure> solve(const Bdf& bdf, StepRecord& record);
  void restart_at_jump(StepRecord& record);
  void adapt(StepRecord& record);

  void set_up(Ensemble& ensemble, EnsembleChange change);
  /// Before the first step on each mesh.
  void prepare();
  /// The steps between the levels that the next step needs.
  std::vector<double> steps_to_keep() const;
  std::vector<double> gammas() const;

  const Case& input_;
  const Resources& resources_;
  std::vector<std::string>& warnings_;
  const std::unique_ptr<const Scheme> scheme_;
  const std::unique_ptr<StepController> controller_;
  Discretization discretization_;
  std::unique_ptr<Filter> filter_;
  std::optional<double> lambda_1_;
  std::optional<InitialStability> initial_stability_;
};

}  // namespace ensemble_ns
