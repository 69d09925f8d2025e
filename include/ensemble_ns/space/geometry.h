#pragma once

#include <numeric>
#include <vector>

#include "ensemble_ns/base/tensor.h"
#include "ensemble_ns/space/nodes.h"
#include "ensemble_ns/space/patch_condition.h"
#include "ensemble_ns/space/quadrature.h"
#include "ensemble_ns/space/rule.h"

namespace ensemble_ns {

/// The map from the reference cell, at one point.
struct Mapping {
  Point position{};
  Point offset{};    ///< From the cell's first vertex: it keeps its digits far from the origin.
  Tensor inverse{};  ///< d xi_k / d x_m as [k][m]
  double determinant = 0;
};

/// A face on the boundary, with its quadrature.
struct Face {
  Index cell = 0;
  int number = 0;  ///< Within the reference cell.
  int patch = 0;
  std::vector<Index> nodes;
  std::vector<double> values;  ///< [point][node of the face]
  std::vector<double> weights;
  std::vector<Point> normals;
  std::vector<Point> positions;
  std::vector<Point> reference_points;  ///< In the reference cell.

  int n_points() const { return static_cast<int>(weights.size()); }

  double area() const { return std::accumulate(weights.begin(), weights.end(), 0.); }

  /// The integral of the shape function of the face's node `i` times the normal.
  Point flux(std::size_t i) const {
    Point sum{};
    for (int q = 0; q < n_points(); ++q)
      sum += weights[q] * values[q * nodes.size() + i] * normals[q];
    return sum;
  }
};

/// Flat tables of the isoparametric cells on this rank.
struct Geometry {
  Geometry(const Mesh& mesh, const Topology& topology, const Nodes& nodes);

  Mapping map(const Index* cell_nodes, const Point& xi) const {
    return map(cell_nodes, xi, positions);
  }
  /// The same if the nodes stood elsewhere.
  Mapping map(const Index* cell_nodes, const Point& xi, std::span<const Point> moved) const;

  CellMaps map_cells(const Cells& cells, std::span<const Point> points) const;
  /// Where the points of the quadrature lie, as [cell][point], if the nodes stand at `moved`.
  std::vector<Point> locate(const Cells& cells, std::span<const Point> moved) const;

  const ReferenceCell& reference;
  const Element element;  ///< Of the map, and of the velocity.
  const Quadrature quadrature;
  std::vector<Point> positions;        ///< Of its nodes.
  CellMaps maps;                       ///< At the points of the quadrature.
  std::vector<Point> point_positions;  ///< [cell][point]
  std::vector<Face> faces;
  std::vector<double> cell_diameters;
  std::vector<double> cell_heights;  ///< Across the cell's thinnest direction.

  // Over all ranks.
  double volume = 0;
  double diameter = 0;
  double largest_cell = 0;

  /// The size of a cell of degree 2 that would resolve as much as this one.
  double resolution(Index cell) const { return cell_diameters[cell] * 2 / element.degree(); }

  int points_per_cell() const { return static_cast<int>(quadrature.weights.size()); }
  double weight(Index cell, int point) const {
    return quadrature.weights[point] * maps.at(cell, point)[maps.record_size() - 1];
  }
};

}  // namespace ensemble_ns
