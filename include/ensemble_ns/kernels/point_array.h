#pragma once

#include <array>
#include <optional>

#include "ensemble_ns/kernels/cells.h"

namespace ensemble_ns {

/// A block of cells has so many columns: a panel's lanes for each of its cells.
inline constexpr int block_columns = 32;

/// One number for each point or node of a block of cells, and each column. An empty array stands
/// for zeros and costs nothing, so that a term need not ask which of its parts are there.
class PointArray {
 public:
  PointArray() = default;
  /// With arbitrary content.
  explicit PointArray(int rows) : values_(std::in_place, rows, block_columns) {}
  PointArray(int rows, double value);
  PointArray(PointArray&& other) noexcept { *this = std::move(other); }
  /// Gives its old memory back to the pool, and leaves `other` empty.
  PointArray& operator=(PointArray&& other) noexcept {
    values_.reset();
    if (other.values_) values_.emplace(std::move(*other.values_));
    other.values_.reset();
    return *this;
  }
  ~PointArray() = default;

  explicit operator bool() const { return values_.has_value(); }
  int rows() const { return values_ ? values_->rows() : 0; }
  std::size_t size() const { return std::size_t(rows()) * block_columns; }
  double* data() { return values_ ? values_->data() : nullptr; }
  const double* data() const { return values_ ? values_->data() : nullptr; }
  double operator()(int row, int column) const { return values_ ? values_->row(row)[column] : 0; }
  double& at(int row, int column) { return data()[row * block_columns + column]; }

  /// += factor a
  PointArray& add(const PointArray& a, double factor = 1);
  /// += factor a b
  PointArray& add(const PointArray& a, const PointArray& b, double factor = 1);

  PointArray& take_root();
  PointArray& invert();

 private:
  std::optional<Scratch<double>> values_;
};

/// A vector at the points. In two dimensions the third component is empty.
using VectorArray = std::array<PointArray, 3>;

inline PointArray scaled(const PointArray& a, double factor = 1) {
  return std::move(PointArray().add(a, factor));
}

inline PointArray product(const PointArray& a, const PointArray& b, double factor = 1) {
  return std::move(PointArray().add(a, b, factor));
}

inline PointArray inner(const VectorArray& a, const VectorArray& b) {
  return std::move(PointArray().add(a[0], b[0]).add(a[1], b[1]).add(a[2], b[2]));
}

/// A scalar field in memory. One that is one lane wide serves all lanes of a block.
template <typename T>
struct NodalField {
  T* values;
  std::size_t stride;  ///< From node to node.
  int width;
};

/// The cells of a block, each of which takes `width` columns, and an element's tables.
struct BlockNodes {
  const Cells& cells;
  const CellPoints& table;
  std::span<const Index> chosen;  ///< Spare columns repeat the last.
  int width;

  /// The row of a cell's node in the arrays below.
  int row(int node) const { return table.factors.nodes > 0 ? table.factors.places[node] : node; }
};

/// With `relative`, less the value at each cell's first node, which keeps the digits of a slope.
PointArray gather(const BlockNodes& block, NodalField<const double> field, bool relative = false);
void scatter_add(const BlockNodes& block, const PointArray& nodal, NodalField<double> field);

/// The values at the points and, unless null, the slopes along the reference cell's axes.
void apply_basis(const BlockNodes& block, const PointArray& nodal, PointArray* values,
                 VectorArray* slopes);
/// The transpose.
PointArray test_basis(const BlockNodes& block, PointArray values, const VectorArray& slopes);

/// The product of a dense matrix, stored by rows, with an array.
PointArray multiply(std::span<const double> matrix, const PointArray& array);
/// The slopes along the reference cell's axes of the polynomial through values at the points of a
/// product rule.
VectorArray collocated_slopes(const BlockNodes& block, const PointArray& values);

}  // namespace ensemble_ns
