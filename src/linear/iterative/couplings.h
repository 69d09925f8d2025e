#pragma once

#include "ensemble_ns/linear/shared_matrix.h"

namespace ensemble_ns {

inline SparseMatrix<float> narrowed(const SparseMatrix<double>& matrix) {
  return {matrix.pattern, {matrix.values.begin(), matrix.values.end()}};
}

/// Some of a matrix's couplings, in single precision.
class Couplings {
 public:
  Couplings() = default;
  /// Those for which `is_wanted(test variable, trial variable)`.
  template <typename IsWanted>
  Couplings(const SharedMatrix& matrix, const IsWanted& is_wanted) : space_(matrix.space) {
    for (const auto& [variables, block] : matrix.couplings)
      if (is_wanted(variables.first, variables.second)) blocks_.emplace(variables, narrowed(block));
  }

  bool empty() const { return blocks_.empty(); }

  /// y += factor C x
  template <typename T>
  void add_product(const Panel<float>& x, float factor, Panel<T>& y) const {
    const int width = x.width();
    for (const auto& [variables, block] : blocks_) {
      const Index nodes = block.pattern->rows();
      Scratch<float> from(nodes, width), to(nodes, width);
      for (Index node = 0; node < nodes; ++node)
        std::copy_n(x.row(space_->row(variables.second, node)), width, from.row(node));
      multiply({block, from.data(), to.data(), width});
      for (Index node = 0; node < nodes; ++node) {
        T* row = y.row(space_->row(variables.first, node));
        for (int l = 0; l < width; ++l) row[l] += factor * to.row(node)[l];
      }
    }
  }

 private:
  const Space* space_ = nullptr;
  std::map<std::pair<int, int>, SparseMatrix<float>> blocks_;
};

}  // namespace ensemble_ns
