#pragma once

#include <memory>
#include <span>
#include <vector>
#include "ensemble_ns/mesh/reference_cell.h"

namespace ensemble_ns {

/// A scalar Lagrange element. Its first nodes are the cell's vertices. Above degree 2 the others
/// are Gauss-Lobatto points, warped on simplices, since equally spaced ones condition badly.
class Element {
 public:
  Element(const ReferenceCell& cell, int degree);

  const ReferenceCell& cell() const { return *cell_; }
  int degree() const { return degree_; }
  int size() const { return static_cast<int>(nodes_.size()); }
  const std::vector<Point>& nodes() const { return nodes_; }
  /// The face's vertices come first.
  const std::vector<int>& face_nodes(int face) const { return face_nodes_[face]; }
  /// Where a node would stand among equally spaced ones, from 0 to the degree along each axis.
  const std::array<int, 3>& lattice_index(int node) const { return indices_[node]; }
  /// The vertex, edge, face or cell within which a node lies.
  VertexSet entity(int node) const;
  /// The least distance between two nodes of an edge of length one.
  double least_spacing() const;

  /// Of each shape function, at a point of the reference cell.
  std::vector<double> values(const Point& xi) const;
  std::vector<Point> gradients(const Point& xi) const;

  /// The values at several points, as [point][node].
  std::vector<double> tabulate(std::span<const Point> points) const;

  class Polynomials;

 private:
  const ReferenceCell* cell_;
  int degree_;
  std::shared_ptr<const Polynomials> basis_;
  std::vector<Point> nodes_;
  std::vector<std::array<int, 3>> indices_;
  std::vector<std::vector<int>> face_nodes_;
};

/// The values and slopes at `x` of the Lagrange polynomials on some points of a line.
std::vector<std::array<double, 2>> lagrange_polynomials(std::span<const double> nodes, double x);

/// The weight of each vertex in a point of the lattice with `intervals` intervals a side, in
/// integers. Neighbouring cells give a point that they share the same weights.
std::vector<int> lattice_weights(const ReferenceCell& cell, int intervals,
                                 const std::array<int, 3>& index);

}  // namespace ensemble_ns
