#pragma once

#include "input/formula/expression.h"

namespace ensemble_ns::input {

/// The exact partial derivative by a coordinate or a field. Jumps contribute nothing.
Expression differentiate(const Expression& expression, Operation leaf, int index);

}  // namespace ensemble_ns::input
