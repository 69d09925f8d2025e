#pragma once

#include <algorithm>
#include <cmath>

#include "ensemble_ns/linear/shared_matrix.h"

namespace ensemble_ns {

/// Factors of the rows and columns that bring the pivots near one, and give every residual and
/// unknown the unit of a velocity. Single precision then serves in any units. They are powers of
/// two, and so change no digit.
class Equilibration {
 public:
  /// Collective over the mesh's ranks.
  Equilibration(const SharedMatrix& matrix, std::span<const double> pivot_scales)
      : first_pressure_(matrix.field().rows()),
        end_pressure_(matrix.is_flow() ? first_pressure_ + matrix.space->pressure.rows()
                                       : first_pressure_) {
    std::array<double, 2> largest{};
    for (Index row = 0; row < end_pressure_; ++row)
      largest[is_pressure(row)] = std::max(largest[is_pressure(row)], pivot_scales[row]);
    matrix.space->ranks().max(largest);
    const auto rounded = [](double x) { return std::isnormal(x) ? std::exp2(std::logb(x)) : 1; };
    const double a = rounded(largest[0]), b = rounded(std::sqrt(largest[0] * largest[1]));
    rows_ = {1 / a, 1 / b};
    columns_ = {1, a / b};
  }

  double of_row(Index row) const { return rows_[is_pressure(row)]; }
  double of_column(Index column) const { return columns_[is_pressure(column)]; }

 private:
  /// The pivots of a transported scalar have the unit of the velocity's.
  bool is_pressure(Index row) const { return row >= first_pressure_ && row < end_pressure_; }

  Index first_pressure_, end_pressure_;
  std::array<double, 2> rows_{}, columns_{};
};

}  // namespace ensemble_ns
