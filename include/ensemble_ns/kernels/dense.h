#pragma once

#include "ensemble_ns/kernels/panel.h"

namespace ensemble_ns {

/// A dense matrix of zeros, whose rows are padded to whole vectors.
inline Panel<double> dense_panel(Index rows, int columns) {
  return {rows, (columns + 7) / 8 * 8};
}

/// c = a^T b for two such matrices. `a` has a row for each of b's, and a column for each row of c.
void multiply_transposed(const double* a, const Panel<double>& b, Panel<double>& c);

}  // namespace ensemble_ns
