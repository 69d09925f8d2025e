#pragma once

#include <optional>

#include "linear/iterative/smoother.h"

namespace ensemble_ns {

/// A V-cycle over all lanes at once, through degree 1 and then algebraic. It smooths with ILU(0) on
/// each rank's rows, which unlike Gauss-Seidel withstands a Courant number above one.
class Multigrid {
 public:
  Multigrid(const Nodes& nodes, const Unknowns& unknowns, const SparseMatrix<double>& matrix,
            const Coarsening& coarsening);

  /// Acts on the owned rows, of `lanes` numbers each.
  void apply(const float* b, float* x, int lanes) const { cycle(0, b, x, lanes); }

 private:
  void cycle(std::size_t level, const float* b, float* x, int lanes) const;

  Hierarchy hierarchy_;
  std::vector<Smoother> smoothers_;
  std::vector<SparseMatrix<float>> restrictions_;
  std::optional<DistributedMatrix> coarse_inverse_;
};

}  // namespace ensemble_ns
