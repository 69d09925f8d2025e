#pragma once

#include <array>
#include <deque>
#include <optional>
#include <span>

#include "ensemble_ns/kernels/simd.h"
#include "ensemble_ns/space/member_lanes.h"
#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

/// Where a loop runs: over some cells, by default all, or over some faces in the geometry's order.
struct Domain {
  Selection cells = std::nullopt;
  std::optional<std::span<const Face* const>> faces = std::nullopt;
  /// In place of the space's quadrature.
  const Rule* rule = nullptr;
  const FaceRules* face_rules = nullptr;

  Index size(const Space& space) const {
    return faces ? faces->size() : cells ? cells->size() : space.cells().size();
  }
};

/// The geometry at a point of 8 columns, as [entry][column].
namespace geometry_entry {
/// d xi_k / d x_m
constexpr int inverse(int k, int m) {
  return 3 * k + m;
}
/// Of the cell or face, against the reference one.
inline constexpr int measure = 9;
inline constexpr int normal = 10, count = 13;
}  // namespace geometry_entry

/// The points of a block, with the map from the reference cell.
struct BlockPoints {
  int dimension = 2;
  int points = 0;
  int columns = 0;
  double* weights = nullptr;  ///< Of the rule, as an array.
  double* geometry = nullptr;
  /// Takes a place in an array to the one whose geometry it has: in the first row, if all cells are
  /// affine.
  std::size_t geometry_mask = 0;

  std::size_t size() const { return std::size_t(points) * columns; }
  double* geometry_at(std::size_t place) const {
    return geometry + (place & geometry_mask) / 8 * 8 * geometry_entry::count + place % 8;
  }
  /// Of the quadrature, on the member's own shape.
  double weight(int point, int column) const {
    const std::size_t place = point * columns + column;
    return weights[place] * geometry_at(place)[8 * geometry_entry::measure];
  }

  /// Calls `kernel(simd, dimension, place)` for each vector of an array. The types of the first two
  /// tell the compiler its width and the dimension.
  template <typename Kernel>
  void for_each_vector(const Kernel& kernel) const {
    const auto in = [&](auto dim) {
      with_simd([&](auto simd) {
        const std::size_t end = size();
        std::size_t place = 0;
        do kernel(simd, dim, place);
        while ((place += simd.lanes) < end);
      });
    };
    dimension == 2 ? in(std::integral_constant<int, 2>()) : in(std::integral_constant<int, 3>());
  }
};

/// The loop over cells or faces, a block of them at a time. It owns the basis and the geometry,
/// which may be each member's own, and takes fields to the points and integrands back to the nodes
/// as deal.II's FEEvaluation does. Each column of its arrays belongs to one cell and member.
class CellBlock : public BlockPoints {
 public:
  CellBlock(const Space& on, const MemberLanes& members, const Domain& where);
  CellBlock(const CellBlock&) = delete;
  CellBlock& operator=(const CellBlock&) = delete;

  /// Before the first block: keeps the loop to these places in the domain's list.
  void restrict_to(Index first, Index end) { next_ = first, end_ = end; }
  /// Before the first block. Else the inverse of the map is unknown, and values are cheaper.
  void require_gradients() { has_gradients_ = true; }
  /// Moves to the next block, if there is one.
  bool next();

  const ColumnLayout& layout() const { return layout_; }
  int used_columns() const { return static_cast<int>(layout_.cells.size()) * layout_.lanes; }
  int lane_of(int column) const { return layout_.first_lane + column % layout_.lanes; }
  /// The cell of a column, or the place of its face in the domain's list.
  Index item_of(int column) const;

  /// Joins `value(simd, place)` over so many rows and each lane's columns, into that lane's result.
  /// `join` takes two SIMD numbers.
  template <typename Value, typename Join>
  void reduce(int rows, const Value& value, const Join& join, Lanes& results) const {
    with_simd([&]<typename Real>(Real simd) {
      const int lanes = layout_.lanes, used = used_columns();

      for (int column = 0; column < used; column += Real::lanes) {
        Real own = value(simd, column);
        for (int q = 1; q < rows; ++q) own = join(own, value(simd, q * columns + column));
        double* to = &results[layout_.first_lane + (column & (lanes - 1))];
        if (lanes >= Real::lanes) join(Real::load(to), own).store(to);
        for (int k = 0; lanes < Real::lanes && k < std::min(Real::lanes, used - column); ++k)
          to[k & (lanes - 1)] = join(Real(to[k & (lanes - 1)]), Real(own.native[k])).native[0];
      }
    });
  }

  /// So many rows of columns, with arbitrary content, which last as long as the loop.
  double* allocate(int rows) { return memory_.emplace_back(rows, columns).data(); }

  const Basis& basis(int variable) const;
  /// Sets the values and slopes of a field on a variable's nodes.
  void evaluate(int variable, NodalField<const double> field, FieldParts parts, double* out);
  /// The integrals of a weighted integrand, which it spoils, against the basis' functions.
  const double* test(int variable, FieldParts parts, double* integrand);
  void integrate(int variable, FieldParts parts, double* integrand, NodalField<double> field);
  void evaluate_position(int direction, double* out);
  /// Numbers that are stored as [item][point][lane]. A count of one serves all of its kind.
  void read(const double* values, int point_count, int lane_count, double* out) const;

  /// The reverse, for all points and lanes.
  void write(const double* array, double* values) const;

  /// What a term may do within a cell, beyond a point. Both are linear.
  enum class Operation {
    mean,        ///< Of a number.
    divergence,  ///< Of a vector's nearest polynomial. It needs the space's quadrature.
  };
  void apply(Operation operation, const double* argument, double* result);
  void apply_transposed(Operation operation, const double* result, double* argument);

  const Space& space;
  const Domain domain;

 private:
  NodalField<const double> coordinate(int direction) const;
  void take_rule(const Rule& rule);
  void copy_maps(const CellMaps& maps);
  void compute_maps();

  const int width_;
  const NodalField<const double> positions_;
  const Rule* rule_ = nullptr;
  bool has_gradients_ = false;
  std::deque<Scratch<double>> memory_;
  double *nodal_, *work_, *coordinates_;
  std::array<Index, 64> cells_{};  ///< Those of the block, and of the next.
  ColumnLayout layout_;
  Index first_ = 0, next_ = 0, end_;
};

}  // namespace ensemble_ns
