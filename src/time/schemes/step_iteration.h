#pragma once

#include "ensemble_ns/time/scheme.h"

namespace ensemble_ns {

/// Sets the last argument to this rank's share of the step's residual at a flow, everywhere or in a
/// region, and returns the state at which it was taken.
using StepResidual = std::function<FlowState(const Panel<double>&, const Region*, Panel<double>&)>;

/// Sets `batch.next` to the first guess, with the boundary values of the new time.
void predict(const Scheme::Step& step, const Ensemble& ensemble, Batch& batch);

/// Iterates on `batch.next`, and takes its forces.
IterationResult iterate_step(const Scheme::Step& step, const Ensemble& ensemble, const Group& group,
                             const StepResidual& residual, int most_solves, Batch& batch);

/// The matrix of a step, with the group's mean flow times `convection`, its nu* and the eddy
/// viscosity. The pointwise terms and the outlets are in it only if there is a `mean_state`.
void assemble_step(const Scheme::Step& step, const Ensemble& ensemble, double convection,
                   Group& group, const Panel<double>* mean_state = nullptr);

/// All fields' mean over the group's members on this rank: of their extrapolation or, without a
/// formula, of their last iterates.
Panel<double> mean_state(const Space& space, const Group& group, const Bdf* bdf);

/// The worst failure among the systems that `solve` returns on each rank. In a `nonlinear` one, a
/// shorter step may cure iterates that diverge.
std::optional<StepFailure> worst_failure(const Bdf& bdf, const Ensemble& ensemble, bool nonlinear,
                                         const std::function<std::vector<SharedSystem>()>& solve);

}  // namespace ensemble_ns
