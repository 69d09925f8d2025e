#pragma once

#include <functional>

#include "ensemble_ns/kernels/cells.h"

namespace ensemble_ns {

/// Shares out a loop over cells that adds to their nodes among the calling thread's `Team`. It
/// calls `loop(some)` at the same time only for lists that have no node in common.
void share_cells(const Cells& cells, const Selection& chosen, std::size_t work_per_cell,
                 const std::function<void(const Selection&)>& loop);

}  // namespace ensemble_ns
