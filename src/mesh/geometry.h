// The quadratic map of a cell.
#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <string>

#include "ensemble_ns/base/tensor.h"
#include "ensemble_ns/mesh/mesh.h"

namespace ensemble_ns::meshing {

/// How far rounding, in a file or in a few operations, may have moved a point. Far from the origin
/// this can exceed a tolerance that is relative to a cell.
inline double rounding_error(const Point& x) {
  return 8 * std::numeric_limits<double>::epsilon() * norm(x);
}

/// The greatest distance of `points` from the first.
double reach(std::span<const Point> points);

/// "(x, y)" or "(x, y, z)", with enough digits to find a place within something of this `size`.
std::string to_text(const Point& x, int dimension, double size = 0);

inline bool contains(VertexSet whole, VertexSet part) {
  return (part & ~whole) == 0;
}

/// The weight of the node of `part` in the transfinite (Gordon-Hall) interpolation of the centre
/// of `whole`, which is an edge, a quadrilateral or a hexahedron. Zero unless `part` bounds it.
double transfinite_weight(VertexSet whole, VertexSet part);

/// The node numbers of a cell.
inline std::span<const Index> nodes_of(const Mesh& mesh, Index cell) {
  const std::size_t n = mesh.reference().n_nodes;
  return {&mesh.cell_nodes[cell * n], n};
}

std::vector<Point> node_positions(const Mesh& mesh, Index cell);

/// The columns dx/dxi. In two dimensions the third is the unit vector along z.
using Jacobian = std::array<Point, 3>;

/// The least distance between opposite sides of the box that the columns span, with the sign of
/// their determinant.
double thickness(const Jacobian& columns, int dimension);

/// The shape functions at one reference point, ready to map it in any number of cells.
class MappedPoint {
 public:
  MappedPoint(const ReferenceCell& reference, const Point& xi);

  Point position(std::span<const Point> nodes) const;
  Jacobian jacobian(std::span<const Point> nodes) const;

 private:
  int dimension_;
  std::array<double, 27> values_{};
  std::array<Point, 27> gradients_{};
};

/// The reference coordinates of `x`, or nothing if it lies too far outside the cell to find them.
std::optional<Point> inverse_map(const ReferenceCell& reference, std::span<const Point> nodes,
                                 const Point& x);

/// The centre of a face in reference coordinates.
Point face_center(const ReferenceCell& reference, int face);

}  // namespace ensemble_ns::meshing
