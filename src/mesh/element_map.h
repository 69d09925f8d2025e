// The shape that an element of order 3 or more gives to the cells within it.
#pragma once

#include <span>
#include <vector>

#include "mesh/geometry.h"
#include "mesh/lagrange_basis.h"

namespace ensemble_ns::meshing {

/// The part of `whole` whose vertices are the given nodes of `from`, as a cell of type `to`.
ElementPart sub_part(const ElementPart& whole, const ReferenceCell& from,
                     std::span<const int> nodes, const ReferenceCell& to);

/// From the reference coordinates of a cell to the curved element that it is a part of.
class ElementMap {
 public:
  ElementMap(const Mesh& mesh, const ElementPart& part);

  Point position(const Point& xi) const { return element_.nodes[0] + offset(xi); }
  Jacobian jacobian(const Point& xi) const;

  /// What the quadratic map through the cell's nodes lacks.
  Point beyond_quadratic(const Point& xi) const;

 private:
  /// From the element's first node, which keeps the digits of a cell far from the origin.
  Point offset(const Point& xi) const;
  LagrangeBasis basis(const Point& xi) const;

  const ReferenceCell& reference_;
  const CurvedElement& element_;
  AffineMap within_;
  std::vector<LatticeIndex> lattice_;
  std::vector<Point> node_offsets_;
};

}  // namespace ensemble_ns::meshing
