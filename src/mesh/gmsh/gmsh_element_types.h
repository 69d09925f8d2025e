#pragma once

#include <cstdint>
#include <vector>

#include "mesh/assembly/elements.h"

namespace ensemble_ns::meshing {

struct GmshElementType {
  const ElementShape* shape;
  /// For each node in the file's order, its place among the nodes of an `Element`.
  std::vector<int> places;
  int high_order = 0;
};

/// Gmsh goes round a quadrilateral, where deal.II goes row by row.
inline int gmsh_vertex(const ElementShape& shape, int position) {
  return shape.is_hypercube() && (position & 2) != 0 ? position ^ 1 : position;
}

/// The element that Gmsh gives this number, or null if it is not supported.
const GmshElementType* gmsh_element_type(std::int64_t number);

}  // namespace ensemble_ns::meshing
