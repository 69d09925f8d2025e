#pragma once

#include "ensemble_ns/ensemble/batch.h"

namespace ensemble_ns {

/// A member's levels apart from panels and ghosts, as adaptation and checkpoints carry them.

/// Appends one lane's newest levels: for each, a column for each variable, and its lumped states.
/// The time integrals follow, if there are any.
void append_columns(const Space& space, const Batch& batch, int lane, int levels, Columns& columns);

/// Makes a flow that comes from elsewhere meet the constraints. At slip walls it loses its normal
/// velocity, where `Unknowns::distribute` alone would change one component.
void constrain_flow(const Space& space, const MemberLanes& members, Panel<double>& flow);

/// Fills all levels of a batch. `columns_of(member)` gives them as `append_columns` does.
void fill_batch(const Space& space, const std::function<Columns(int)>& columns_of, Batch& batch);

}  // namespace ensemble_ns
