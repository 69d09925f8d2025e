#pragma once

#include "ensemble_ns/time/scheme.h"

namespace ensemble_ns {

/// Sets the last argument to this rank's share of the step's residual at a flow, everywhere or in a
/// support, and returns the state at which it was taken.
using StepResidual = std::function<FlowState(const Panel<double>&, const Support*, Panel<double>&)>;

/// Sets `batch.next` to the first guess, with the boundary values of the new time.
void predict(const Scheme::Step& step, const Ensemble& ensemble, Batch& batch);

/// Iterates on `batch.next`, and takes its forces.
IterationResult iterate_step(const Scheme::Step& step, const Ensemble& ensemble, const Group& group,
                             const StepResidual& residual, int most_solves, Batch& batch);

/// What the operator of a step is linearized about: the group's mean flow, its nu* and the eddy
/// viscosity, and else a central member with the `mean_state`, which may be empty.
struct StepLinearization {
  StepLinearization(const Scheme::Step& step, const Ensemble& ensemble, const Group& group,
                    Tangent tangent, double convection, Panel<double> mean_state);
  StepLinearization(const StepLinearization&) = delete;
  StepLinearization& operator=(const StepLinearization&) = delete;

  /// The operator of the whole equation. It sets the group's `mean_viscosity`.
  std::shared_ptr<const Operator> linearize(const Equation& equation, Group& group) const;

  const MemberLanes member;
  const Panel<double> flow;
  Linearization about;
};

/// All fields' mean over the group's members on this rank: of their extrapolation or, without a
/// formula, of their last iterates.
Panel<double> mean_state(const Space& space, const Group& group, const Bdf* bdf);

/// The worst failure among the systems that `solve` returns on each rank. In a `nonlinear` one, a
/// shorter step may cure iterates that diverge.
std::optional<StepFailure> worst_failure(const Bdf& bdf, const Ensemble& ensemble, bool nonlinear,
                                         const std::function<std::vector<SharedSystem>()>& solve);

}  // namespace ensemble_ns
