#pragma once

#include <optional>

#include "ensemble_ns/space/geometry.h"

namespace ensemble_ns {

/// The matrices that never change. Each holds the contributions of this rank's cells, without
/// constraints.
struct Matrices {
  Matrices(const FieldLayout& layout, const Nodes& velocity_nodes, const Nodes& pressure_nodes,
           const Geometry& geometry, const std::vector<PatchCondition>& conditions,
           bool with_grad_div);

  // Of one velocity component, with one pattern.
  SparseMatrix<double> mass;
  SparseMatrix<double> stiffness;
  std::vector<Index> entries;  ///< [cell][test node][trial node]: the place in that pattern.
  /// The mass matrix folded onto its upper triangle, which halves the work for u^T M u.
  SparseMatrix<double> folded_mass;

  // On all rows of a flow.
  SparseMatrix<double> saddle;                   ///< -(p, div v) - (div u, q)
  std::optional<SparseMatrix<double>> grad_div;  ///< (div u, div v)

  /// The vertices of tetrahedra have no normal that conserves mass. So at those of a curved slip
  /// wall `saddle` also holds (p, v.n) + (u.n, q), lumped. A constant pressure then drives no
  /// flow, and what enters the domain leaves it.
  struct SlipVertex {
    Index velocity_node;
    Index pressure_node;
    Point flux;  ///< Of one face.
  };
  std::vector<SlipVertex> slip_vertices;

  /// The pressure's shape functions at the quadrature points, without the geometry.
  CellPoints pressure_points;
  SparseMatrix<double> pressure_mass;
  SparseMatrix<double> pressure_stiffness;
  std::vector<double> pressure_integrals;  ///< Of each shape function.
};

/// Where an entry of the pattern is stored.
std::size_t find_entry(const SparsePattern& pattern, Index row, Index column);

}  // namespace ensemble_ns
