#pragma once

#include <vector>

#include "ensemble_ns/kernels/sparse.h"
#include "ensemble_ns/space/nodes.h"
#include "ensemble_ns/space/unknowns.h"

namespace ensemble_ns {

/// The rows that this rank owns, with sorted columns.
struct DistributedMatrix {
  SparseMatrix<float> local;
  Halo columns;
};

struct Hierarchy {
  std::vector<DistributedMatrix> matrices;       ///< The finest first.
  std::vector<DistributedMatrix> prolongations;  ///< To each level from the next.
};

struct Coarsening {
  int levels = 10;  ///< With one level a cycle is the smoother alone.
  /// Couplings weaker than this, relative to the diagonal, join no aggregate. Without it stretched
  /// cells stall the cycle.
  double threshold = 0;
};

/// The levels of a scalar matrix on some nodes, with the identity in its constrained rows. The
/// second is its restriction to degree 1, and smoothed aggregation by Trilinos ML gives the rest.
Hierarchy aggregate(const Nodes& nodes, const Unknowns& unknowns,
                    const SparseMatrix<double>& matrix, const Coarsening& coarsening);

}  // namespace ensemble_ns
