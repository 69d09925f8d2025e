#pragma once

#include "ensemble_ns/kernels/cells.h"
#include "ensemble_ns/space/element.h"
#include "ensemble_ns/space/quadrature.h"

namespace ensemble_ns {

/// Gives the tables of an element at the points of a rule whatever factors save the kernels work.
void add_factors(const Element& element, const Quadrature& rule, CellPoints& tables);

}  // namespace ensemble_ns
