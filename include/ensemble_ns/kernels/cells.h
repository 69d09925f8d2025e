#pragma once

#include <functional>
#include <vector>

#include "ensemble_ns/kernels/sparse.h"

namespace ensemble_ns {

struct Cells {
  int dimension = 2;
  int n_nodes = 0;           ///< Of one cell.
  std::vector<Index> nodes;  ///< [cell][node]
  int degree = 2;

  Index size() const { return static_cast<Index>(nodes.size() / n_nodes); }
  const Index* of(Index cell) const { return &nodes[static_cast<std::size_t>(cell) * n_nodes]; }
};

/// Shares out a loop over cells that adds to their nodes among the calling thread's `Team`. It
/// calls `loop(some)` at the same time only for lists that have no node in common.
void share_cells(const Cells& cells, const Selection& chosen, std::size_t work_per_cell,
                 const std::function<void(const Selection&)>& loop);

}  // namespace ensemble_ns
