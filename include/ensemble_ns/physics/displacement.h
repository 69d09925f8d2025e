#pragma once

#include "ensemble_ns/linear/preconditioner.h"
#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

/// The shapes of some members: the mesh's Displacement, and those of the boundaries as the interior
/// follows them. A shape that folds a cell, or that a boundary's condition cannot follow, is an
/// InputError. Collective over the mesh's ranks.
Shapes make_shapes(const Equation& equation, std::span<const int> members,
                   const PreconditionerFactory& preconditioners);

}  // namespace ensemble_ns
