#pragma once

#include <span>
#include <vector>

namespace ensemble_ns {

/// A least-squares fit by a few of many columns.
struct SparseFit {
  std::vector<int> columns;
  std::vector<double> coefficients;
  /// The mean square of the leave-one-out residuals, corrected for the size of the fit (Chapelle,
  /// Vapnik and Bengio 2002).
  double error = 0;
};

/// Orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad 1993). It begins with the first
/// column, adds the one that is nearest to the residual, and keeps the set with the least error.
/// `matrix` is stored by columns, whose mean squares should be near one.
SparseFit matching_pursuit(std::span<const double> matrix, std::span<const double> values);

}  // namespace ensemble_ns
