#pragma once

#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

/// Throws an InputError if one of the displaced members folds a cell, parts two periodic sides, or
/// moves a boundary whose condition cannot follow. Does not communicate.
void check_shapes(const Equation& equation, const MemberLanes& members);
/// The same if it turns a slip wall so far that it cannot have the free rows of the others.
void check_slip_walls(const Equation& equation, const Constraints& own, int member);

}  // namespace ensemble_ns
