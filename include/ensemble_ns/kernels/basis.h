#pragma once

#include <span>
#include <vector>

#include "ensemble_ns/kernels/cells.h"

/// The kernels of the loops over cells and faces. They work on arrays with a row for each node or
/// point, and a multiple of 8 columns, each of which belongs to one cell and member.
namespace ensemble_ns {

/// The factors in one direction of a tensor-product element at the points of a product rule.
struct TensorFactors {
  int nodes = 0;
  int points = 0;
  std::vector<double> values;  ///< [point][node]; empty if the nodes are the points.
  std::vector<double> slopes;  ///< [point][point]: of the polynomial through values at the points.
};

/// Rows of a table that a mirror maps onto itself. The sums of a node's value and its image's give
/// such sums at the points, and the differences give differences (Solomonoff 1992).
struct EvenOddFactors {
  std::vector<int> rows;     ///< One of each pair, and then those that are their own image.
  std::vector<int> images;   ///< Of the pairs.
  std::vector<double> even;  ///< [row][node], for all but the nodes' images.
  std::vector<double> odd;   ///< [row][node], for the pairs.
};

/// An element's shape functions at the points of a rule. A field at the points is an array of its
/// values, followed by its slopes along each axis of the reference cell.
struct Basis {
  int dimension = 2;
  int points = 0;
  std::vector<int> nodes;     ///< The element's, in the order of the rows of a nodal array.
  std::vector<double> table;  ///< [node][value, slopes][point]
  TensorFactors tensor;       ///< If it has any, they give sum factorization (Orszag 1980).
  /// Else so many nodes come first whose images come last, and the factors halve the work.
  int mirrored_nodes = 0;
  EvenOddFactors values, slopes;

  int size() const { return static_cast<int>(nodes.size()); }
  int rows() const { return (1 + dimension) * points; }
};

/// Which parts of a field at the points are wanted, or given.
struct FieldParts {
  bool values = false;
  bool slopes = false;
};

/// From the nodes, which it spoils, to the points. `work` has two rows for each point and node.
void evaluate(const Basis& basis, FieldParts parts, int columns, double* nodal, double* field,
              double* work);
/// The transpose, which spoils the field.
void integrate(const Basis& basis, FieldParts parts, int columns, double* field, double* nodal,
               double* work);

/// A scalar field in memory. One that is one lane wide serves all lanes.
template <typename T>
struct NodalField {
  T* values = nullptr;
  std::size_t stride = 0;  ///< From node to node.
  int width = 1;
};

/// What the columns belong to: `lanes` members for each cell in turn.
struct ColumnLayout {
  std::span<const Index> cells;  ///< Spare columns repeat the last.
  int count = 8;
  int lanes = 1;
  int first_lane = 0;
  std::span<const Index> next_cells{};  ///< Their rows are fetched ahead.
};

/// With `relative`, less the value at the first node, which keeps the digits of a slope.
void gather(const Cells& cells, const Basis& basis, const ColumnLayout& columns,
            NodalField<const double> field, double* nodal, bool relative = false);
void scatter_add(const Cells& cells, const Basis& basis, const ColumnLayout& columns,
                 const double* nodal, NodalField<double> field);

/// An array at the points times another, or times one number for each point.
struct PointProduct {
  const double* array;
  const double* factor;
  bool factor_is_array;
};
void sum_products(std::span<const PointProduct> products, int points, int columns, double* sum);

}  // namespace ensemble_ns
