#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "linear/direct/elimination_tree.h"

namespace ensemble_ns {

/// The matrix to factorize, in the units of its Equilibration.
struct ScaledMatrix {
  std::unique_ptr<double[]> entries;  ///< Sorted by front.
  std::vector<double> pivot_scales;
  std::optional<Index> pinned;
};

/// The numerical part of a factorization. Returns whether all pivots were sound.
bool eliminate_all(const EliminationTree& tree, const ScaledMatrix& matrix, float* factors);

}  // namespace ensemble_ns
