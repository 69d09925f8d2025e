#pragma once

#include "ensemble_ns/kernels/cells.h"

/// The functions of cells.h for degrees other than 2.
namespace ensemble_ns::high_order {

void add_momentum(const Cells& cells, const CellPoints& points, const Momentum& terms);
void add_transport(const Cells& cells, const CellPoints& points, const Transport& terms);
Lanes largest_divergence(const Cells& cells, const CellPoints& points, CellRange range,
                         const double* u, int width);
void interpolate(const Cells& cells, const CellPoints& points, CellRange range, const double* u,
                 int width, double* values, double* gradients);
void integrate(const Cells& cells, const CellPoints& points, CellRange range, const double* f,
               int width, double* load);

}  // namespace ensemble_ns::high_order
