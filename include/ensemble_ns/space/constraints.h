#pragma once

#include <vector>

#include "ensemble_ns/space/geometry.h"

namespace ensemble_ns {

/// The boundary conditions, as constraints on the nodes.
struct Constraints {
  /// `conditions` has the condition of each patch.
  Constraints(const FieldLayout& layout, const Nodes& velocity_nodes, const Nodes& pressure_nodes,
              const Geometry& geometry, const std::vector<PatchCondition>& conditions);

  /// The nodes whose value one condition prescribes.
  struct Prescribed {
    int patch;  ///< One of those with the condition.
    std::vector<Index> nodes;
    std::vector<Point> positions;
  };
  std::vector<Prescribed> prescribed;

  Unknowns flow;      ///< The velocity, node by node, and then the pressure.
  Unknowns scalar;    ///< A scalar on the velocity's nodes that is fixed where the velocity is.
  Unknowns pressure;  ///< The pressure alone.

  /// Each transported scalar alone, and the nodes at which conditions give its value.
  struct Transported {
    std::vector<Prescribed> prescribed;
    Unknowns unknowns;
  };
  std::vector<Transported> transported;
  /// `flow` holds the transported scalars fixed. Here they are free, if there are any.
  Unknowns coupled;
};

/// Of a scalar that is given at the sorted nodes `fixed`, and periodic where the mesh is.
Unknowns scalar_unknowns(const Nodes& nodes, const std::vector<Index>& fixed);

}  // namespace ensemble_ns
