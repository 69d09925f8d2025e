#pragma once

#include <vector>

#include "linear/iterative/aggregation.h"

namespace ensemble_ns {

/// ILU(0) of the couplings among a rank's own rows.
class Smoother {
 public:
  /// Eliminates the rows in an order, or as they come if that is empty. Collective.
  Smoother(const DistributedMatrix& matrix, std::vector<Index> order);

  /// `x` may be `b`.
  void apply(const float* b, float* x, int lanes) const;

 private:
  void factorize(const DistributedMatrix& matrix, float shift);
  bool diverges(const DistributedMatrix& matrix) const;

  std::vector<Index> order_;
  TriangularFactors factors_;  ///< Numbered in that order.
};

}  // namespace ensemble_ns
