#pragma once

#include "ensemble_ns/linear/shared_matrix.h"

namespace ensemble_ns {

inline SparseMatrix<float> narrowed(const SparseMatrix<double>& matrix) {
  return {matrix.pattern, {matrix.values.begin(), matrix.values.end()}};
}

/// y += factor C x, for the block C of a test and a trial variable.
template <typename T, typename U>
void add_coupling_product(const Space& space, std::pair<int, int> variables,
                          const SparseMatrix<T>& block, const Panel<T>& x, T factor, Panel<U>& y) {
  const auto [test, trial] = variables;
  const int width = x.width();
  Scratch<T> from(space.nodes_of(trial).size(), width), to(space.nodes_of(test).size(), width);
  for (Index node = 0; node < from.rows(); ++node)
    std::copy_n(x.row(space.row(trial, node)), width, from.row(node));
  multiply({block, from.data(), to.data(), width});
  for (Index node = 0; node < to.rows(); ++node) {
    U* row = y.row(space.row(test, node));
    for (int l = 0; l < width; ++l) row[l] += factor * to.row(node)[l];
  }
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
    for (const auto& [variables, block] : blocks_)
      add_coupling_product(*space_, variables, block, x, factor, y);
  }

 private:
  const Space* space_ = nullptr;
  std::map<std::pair<int, int>, SparseMatrix<float>> blocks_;
};

}  // namespace ensemble_ns
