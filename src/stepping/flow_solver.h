#pragma once

#include "ensemble_ns/stepping/stepper.h"
#include "stepping/discretization.h"

namespace ensemble_ns {

/// Integrates the members' flows in time, or finds their steady states. All that is not const is
/// collective.
class FlowSolver {
 public:
  virtual ~FlowSolver() = default;

  virtual Discretization& discretization() = 0;
  virtual Timeline& timeline() = 0;

  /// Begins with the initial levels, as the case gives them.
  virtual void start() = 0;
  /// Takes one step. Returns false if it was interrupted, and the next call then goes on.
  virtual bool advance(double until, StepRecord& record) = 0;
  /// Begins anew with the newest level, once that has had the `change` and has been projected.
  virtual void restart(const VelocityChange& change) = 0;

  /// Adds its own part to a state.
  virtual void save(Stepper::State& state) const = 0;
  /// Goes on from a state whose mesh and levels are in place.
  virtual void resume(const Stepper::State& state) = 0;

  /// The Laplacian's least eigenvalue, if it has needed that.
  virtual std::optional<double> lambda_1() const { return {}; }
};

}  // namespace ensemble_ns
