#pragma once

#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

/// Throws an InputError if one of the displaced members folds a cell, turns a slip wall, parts two
/// periodic sides, or moves a boundary whose condition cannot follow. Does not communicate.
void check_shapes(const Equation& equation, const MemberLanes& members);

}  // namespace ensemble_ns
