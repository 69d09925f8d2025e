#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ensemble_ns/kernels/basis.h"
#include "ensemble_ns/space/element.h"
#include "ensemble_ns/space/quadrature.h"

namespace ensemble_ns {

/// The maps of all cells at the points of a rule: d xi_k / d x_m as [k][m], and then the
/// Jacobian's determinant. An affine cell has one such record for all its points.
struct CellMaps {
  int dimension = 2;
  std::vector<double> records;
  std::vector<std::size_t> starts{0};

  std::size_t record_size() const { return dimension * dimension + 1; }
  bool is_affine(Index cell) const { return starts[cell + 1] - starts[cell] == record_size(); }
  const double* at(Index cell, int point) const {
    return &records[starts[cell] + (is_affine(cell) ? 0 : point * record_size())];
  }
};

/// Both elements at some points of the reference cell, or of one of its faces.
struct Rule {
  /// Points without weights get weights of one.
  Rule(const Element& of_velocity, const Element& of_pressure, const Quadrature& quadrature,
       std::optional<int> face = {});

  std::vector<double> weights;
  Basis velocity, pressure;
  /// On a face, values need only its own nodes.
  Basis velocity_on_face, pressure_on_face;
  /// Of a face: its normal, as long as the face is large against that of the weights.
  std::optional<Point> normal;
  const CellMaps* maps = nullptr;  ///< Those of the undisplaced mesh, if they are kept.
};

/// By the number of the face in the reference cell.
using FaceRules = std::map<int, Rule>;

/// Of some of an element's nodes; by default of all, and then with factors if the points allow.
Basis tabulate(const Element& element, std::span<const Point> points,
               std::span<const int> nodes = {});

/// Takes values at the points of a cell's rule to the slopes of the nearest polynomial.
Basis collocation_basis(const Rule& rule);

}  // namespace ensemble_ns
