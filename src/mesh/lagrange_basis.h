// Lagrange polynomials on equally spaced nodes, which describe the shape of a cell.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "ensemble_ns/base/types.h"

namespace ensemble_ns::meshing {

constexpr int max_element_order = 6;

/// A node's reference coordinates, times the order.
using LatticeIndex = std::array<int, 3>;

inline LatticeIndex lattice_index(const Point& xi, int order) {
  const auto nearest = [&](double x) { return static_cast<int>(std::lrint(order * x)); };
  return {nearest(xi[0]), nearest(xi[1]), nearest(xi[2])};
}

inline Point lattice_point(const LatticeIndex& index, int order) {
  const double n = order;
  return {index[0] / n, index[1] / n, index[2] / n};
}

/// All nodes of a cell of this order, with x running fastest.
std::vector<LatticeIndex> lattice(int dimension, CellType type, int order);

/// The shape functions of one order at one point. Each is a product of one factor for each face of
/// the cell (Silvester 1969), so a point costs no more than the element has nodes.
class LagrangeBasis {
 public:
  LagrangeBasis(int dimension, CellType type, int order, const Point& xi);

  double value(const LatticeIndex& node) const { return product(node, -1); }
  Point gradient(const LatticeIndex& node) const;

 private:
  struct Factor {
    double value, slope;
  };
  using Factors = std::array<Factor, max_element_order + 1>;

  /// Differentiated along `direction`, unless that is negative.
  double product(const LatticeIndex& node, int direction) const;

  int dimension_, order_;
  bool simplex_;
  /// For the faces xi_d = 0 and those opposite, by the number of nodes up to the face.
  std::array<Factors, 3> near_, far_;
};

}  // namespace ensemble_ns::meshing
