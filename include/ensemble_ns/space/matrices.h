#pragma once

#include <array>
#include <vector>

#include "ensemble_ns/base/lazy.h"
#include "ensemble_ns/kernels/sparse.h"

namespace ensemble_ns {

class Space;

/// What the matrices on a space have in common. None of it is made before a solver asks for it.
class Matrices {
 public:
  explicit Matrices(const Space& space);

  /// Couples the nodes that share one of this rank's cells.
  struct Sparsity {
    std::shared_ptr<const SparsePattern> pattern;
    std::vector<Index> entries;  ///< [cell][trial node][test node]: the place in the pattern.
  };
  /// Of a test and a trial variable.
  const Sparsity& sparsity(int test, int trial) const;
  SparseMatrix<double> zeros(int test = 0, int trial = 0) const;

  /// The mass matrix of the undisplaced mesh, folded onto its upper triangle. For small elements it
  /// gives u^T M u sooner than the loop does. Null for the others, and until a solver has
  /// assembled.
  const SparseMatrix<double>* folded_mass() const;

  /// (grad u, grad v) on the undisplaced mesh, for the quantities of release 1.0.
  const Lazy<SparseMatrix<double>> stiffness;

 private:
  const Space& space_;
  const std::array<Lazy<Sparsity>, 4> sparsities_;
  const Lazy<SparseMatrix<double>> folded_mass_;
};

/// Where an entry of the pattern is stored.
std::size_t find_entry(const SparsePattern& pattern, Index row, Index column);

}  // namespace ensemble_ns
