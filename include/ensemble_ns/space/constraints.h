#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ensemble_ns/space/geometry.h"

namespace ensemble_ns {

struct Shape;

/// For each node on a slip wall, the components of the velocity that follow from the others.
using SlipPivots = std::map<Index, std::vector<int>>;

/// The boundary conditions, as constraints on the nodes.
struct Constraints {
  /// `conditions` has the condition of each patch. Those of a displaced `shape` take the `pivots`
  /// of the undisplaced one, and so have the same free rows.
  Constraints(const FieldLayout& layout, const Nodes& velocity_nodes, const Nodes& pressure_nodes,
              const Geometry& geometry, const std::vector<PatchCondition>& conditions,
              const Shape* shape = nullptr, SlipPivots pivots = {});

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
  /// `flow` holds the transported scalars fixed. Here they are free.
  Unknowns coupled;

  SlipPivots slip_pivots;
  std::optional<Index> slip_misfit;  ///< A node at which a slip wall has turned too far for them.
};

/// Of a scalar that is given at the sorted nodes `fixed`, and periodic where the mesh is.
Unknowns scalar_unknowns(const Nodes& nodes, const std::vector<Index>& fixed);

}  // namespace ensemble_ns
