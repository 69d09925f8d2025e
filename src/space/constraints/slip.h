#pragma once

#include <optional>

#include "ensemble_ns/space/constraints.h"
#include "ensemble_ns/space/shape.h"

namespace ensemble_ns {

struct SlipConstraints {
  std::vector<Constraint> lines{};
  SlipPivots pivots;
  std::optional<Index> misfit{};  ///< A node at which the given pivots do not serve.
};

/// u.n = 0 on the slip walls of a shape. Collective.
SlipConstraints slip_constraints(const Field& velocity, const Nodes& nodes, const Unknowns& scalar,
                                 const Geometry& geometry, const Shape& shape,
                                 const std::vector<PatchCondition>& conditions, SlipPivots pivots);

}  // namespace ensemble_ns
