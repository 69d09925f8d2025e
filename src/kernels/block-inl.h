// Highway reads this header once for each instruction set.
#if defined(ENSEMBLE_NS_BLOCK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ENSEMBLE_NS_BLOCK_INL_H
#undef ENSEMBLE_NS_BLOCK_INL_H
#else
#define ENSEMBLE_NS_BLOCK_INL_H
#endif

#include <algorithm>

#include "ensemble_ns/kernels/cells.h"
#include "kernels/dense-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

/// Some cells, as a list or else as a range.
struct CellList {
  CellList(CellRange range) : first(range.first), count(range.end - range.first) {}
  CellList(const Cells& cells, const Selection& chosen)
      : list(chosen ? chosen->data() : nullptr), count(chosen ? chosen->size() : cells.size()) {}

  Index operator[](Index k) const { return list ? list[k] : first + k; }

  const Index* list = nullptr;
  Index first = 0;
  Index count;
};

/// The geometry of a block at one point, as [entry][lane].
template <int dim>
struct PointGeometry {
  const double* entries;

  /// d xi_k / d x_m
  HWY_INLINE BlockVector inverse(int k, int m) const {
    return hn::Load(BlockTag(), entries + (k * dim + m) * block_lanes);
  }
  HWY_INLINE BlockVector determinant() const { return inverse(dim, 0); }
};

/// 8 lanes, which are members of one cell or, if a panel has fewer, of several.
template <int dim>
class Block {
 public:
  Block(const CellPoints& points, int width)
      : points_(points),
        width_(width),
        members_(std::min(width, block_lanes)),
        geometry_(points.size * record, block_lanes) {}

  /// Calls `work()` for each block of some cells.
  template <typename Work>
  HWY_INLINE void for_each(const CellList& cells, const Work& work) {
    const int together = block_lanes / members_;
    for (Index first = 0; first < cells.count; first += together) {
      n_cells_ = std::min<Index>(together, cells.count - first);
      for (int k = 0; k < together; ++k) ids_[k] = cells[first + std::min(k, n_cells_ - 1)];
      read_geometry();
      following_ = cells[std::min(first + together, cells.count - 1)];
      for (first_member_ = 0; first_member_ < width_; first_member_ += members_) work();
    }
  }

  /// The first cell and member of the block that comes next.
  std::pair<Index, int> next() const {
    if (first_member_ + members_ < width_) return {ids_[0], first_member_ + members_};
    return {following_, 0};
  }

  /// Calls `use(lane, cell, member)` for the lanes that are in use.
  template <typename Use>
  HWY_INLINE void for_each_lane(const Use& use) const {
    for (int k = 0; k < n_cells_; ++k)
      for (int m = 0; m < members_; ++m) use(k * members_ + m, ids_[k], first_member_ + m);
  }

  /// Calls `copy(d, in field, in nodal)` for each vector of a field's rows on the block's cells.
  template <int components, typename T, typename Copy>
  HWY_INLINE void copy_nodes(const Cells& cells, const int* places, T* field, double* nodal,
                             const Copy& copy) const {
    const size_t width = width_, n = cells.n_nodes;
    const auto with = [&](auto members) HWY_ATTR {
      const hn::CappedTag<double, members> d;
      for (int k = 0, count = n_cells_; k < count; ++k) {
        const Index* nodes = cells.of(ids_[k]);
        T* const first = field + first_member_;
        for (size_t i = 0; i < n; ++i) {
          T* there = first + nodes[i] * (components * width);
          double* here = nodal + places[i] * (components * block_lanes) + k * members;
          for (int c = 0; c < components; ++c)
            for (int m = 0; m < members; m += hn::MaxLanes(d))
              copy(d, there + c * width + m, here + c * block_lanes + m);
        }
      }
    };
    if (members_ == block_lanes) return with(Constant<block_lanes>());
    if (members_ == 4) return with(Constant<4>());
    with(Constant<1>());
  }

  /// The geometry at a point starts `geometry_stride()` numbers after that at the one before.
  const double* geometry() const { return geometry_.data(); }
  size_t geometry_stride() const { return affine_ ? 0 : record * block_lanes; }
  PointGeometry<dim> geometry(int q, int lane) const {
    return {geometry() + q * geometry_stride() + lane};
  }

 private:
  static constexpr int record = dim * dim + 1;

  void read_geometry() {
    const int together = block_lanes / members_;
    affine_ = std::all_of(ids_, ids_ + together,
                          [&](Index cell) { return points_.is_affine(cell, dim); });
    const int count = affine_ ? 1 : points_.size;
    if (together == 1) {
      const double* from = points_.geometry_at(ids_[0], 0, dim);
      double* to = geometry_.data();
      for (int e = 0; e < count * record; ++e)
        for (int lane = 0; lane < block_lanes; lane += vector_lanes)
          hn::Store(hn::Set(BlockTag(), from[e]), BlockTag(), to + e * block_lanes + lane);
      return;
    }
    for (int k = 0; k < together; ++k)
      for (int q = 0; q < count; ++q) {
        const double* from = points_.geometry_at(ids_[k], q, dim);
        double* to = geometry_.row(q * record) + k * members_;
        for (int e = 0; e < record; ++e)
          if (members_ == 1)
            to[e * block_lanes] = from[e];
          else
            std::fill_n(to + e * block_lanes, 4, from[e]);
      }
  }

  const CellPoints& points_;
  const int width_, members_;
  Scratch<double> geometry_;
  Index ids_[block_lanes] = {};
  Index following_ = 0;
  int n_cells_ = 0, first_member_ = 0;
  bool affine_ = false;
};

/// A field on a block. Its arrays are [node or point][component][lane], in an order that suits the
/// factors of its tables.
template <int dim, int components>
class BlockField {
 public:
  static constexpr int row = components * block_lanes;

  BlockField(const Block<dim>& block, const Cells& cells, const CellPoints& points)
      : block_(block),
        cells_(cells),
        points_(points),
        size_(std::max(cells.n_nodes, points.size)),
        memory_((5 + dim) * size_ * components, block_lanes),
        node_places_(cells.n_nodes),
        offsets_(points.size * (dim + 1)) {
    const MirrorFactors& mirror = points.mirror;
    for (int i = 0; i < cells.n_nodes; ++i)
      node_places_[i] = is_product()    ? points.factors.places[i]
                        : is_mirrored() ? mirror.nodes.places[i]
                                        : i;
    for (int q = 0; q < points.size; ++q) {
      offsets_[q * (dim + 1)] = row * (is_mirrored() ? mirror.values.rows.places[q] : q);
      for (int k = 0; k < dim; ++k)
        offsets_[q * (dim + 1) + 1 + k] =
            row * (is_product()    ? k * points.size + q
                   : is_mirrored() ? mirror.gradients.rows.places[q * dim + k]
                                   : q * dim + k);
    }
  }

  double* values() { return array(1); }
  double* spare() { return array(2); }  ///< Laid out as the values.
  double* slopes() { return array(3); }
  /// Where a point stands among the values, and then among the slopes for each reference direction.
  const int* offsets(int q) const { return &offsets_[q * (dim + 1)]; }
  double* value(int q) { return values() + *offsets(q); }

  /// result[m][c] = d u_c / d x_m
  static HWY_INLINE void gradient(const double* slopes, const int* offsets,
                                  PointGeometry<dim> geometry,
                                  BlockVector (&result)[dim][components]) {
    for (int c = 0; c < components; ++c)
      for (int k = 0; k < dim; ++k) {
        const BlockVector along = hn::Load(BlockTag(), slopes + offsets[1 + k] + c * block_lanes);
        for (int m = 0; m < dim; ++m)
          result[m][c] = k == 0 ? geometry.inverse(k, m) * along
                                : hn::MulAdd(geometry.inverse(k, m), along, result[m][c]);
      }
  }
  HWY_INLINE void gradient(int q, int lane, BlockVector (&result)[dim][components]) {
    gradient(slopes() + lane, offsets(q), block_.geometry(q, lane), result);
  }

  /// Sets `out` to a field's values at the points and, if asked, the slopes.
  void evaluate(const double* field, double* out, bool with_slopes) {
    double* nodal = array(0);
    block_.template copy_nodes<components>(cells_, node_places_.data(), field, nodal,
                                           [](auto d, const double* from, double* to)
                                               HWY_ATTR { hn::Store(hn::LoadU(d, from), d, to); });
    if (is_product()) {
      const TensorFactors& f = points_.factors;
      sweep_all({f.values.data(), f.points, f.nodes, f.nodes, 1}, nodal, out);
      for (int k = 0; with_slopes && k < dim; ++k)
        sweep<Result::set>(derivative(), k, f.points, f.points, out, along(k));
    } else if (is_mirrored()) {
      fold(points_.mirror.nodes, nodal);
      from_folded(points_.mirror.values, nodal, out);
      if (with_slopes) from_folded(points_.mirror.gradients, nodal, slopes());
    } else {
      multiply<Result::set>(whole(points_.values), nodal, out);
      if (with_slopes) multiply<Result::set>(whole(points_.gradients), nodal, slopes());
    }
  }

  /// The transpose: tests the values and the slopes, which it spoils, and adds that to a field.
  void integrate(bool with_slopes, double* field) {
    double* nodal = array(0);
    if (is_product()) {
      const TensorFactors& f = points_.factors;
      for (int k = 0; with_slopes && k < dim; ++k)
        sweep<Result::add>(derivative().transposed(), k, f.points, f.points, along(k), values());
      sweep_all({f.values.data(), f.nodes, f.points, 1, f.nodes}, values(), nodal);
    } else if (is_mirrored()) {
      to_folded<Result::set>(points_.mirror.values, values(), nodal);
      if (with_slopes) to_folded<Result::add>(points_.mirror.gradients, slopes(), nodal);
      fold(points_.mirror.nodes, nodal);
    } else {
      multiply<Result::set>(whole(points_.values).transposed(), values(), nodal);
      if (with_slopes)
        multiply<Result::add>(whole(points_.gradients).transposed(), slopes(), nodal);
    }
    block_.template copy_nodes<components>(
        cells_, node_places_.data(), field, nodal,
        [](auto d, double* to, const double* from)
            HWY_ATTR { hn::StoreU(hn::LoadU(d, to) + hn::Load(d, from), d, to); });
  }

 private:
  bool is_product() const { return points_.factors.nodes > 0; }
  bool is_mirrored() const { return points_.mirror.nodes.pairs > 0; }
  double* array(int number) { return memory_.row(number * size_ * components); }

  template <Result result>
  static void multiply(const Table& table, const double* from, double* to, size_t to_image = 0) {
    multiply_dense<components, result>(table, from, to, row, to_image);
  }

  Table whole(const std::vector<double>& table) const {
    const int n = cells_.n_nodes;
    return {table.data(), std::ssize(table) / n, n, n, 1};
  }

  static int before_images(const MirrorFactors::Order& order) {
    return order.places.size() - order.pairs;
  }
  Table even(const MirrorFactors::Table& table) const {
    const int n = before_images(points_.mirror.nodes);
    return {table.even.data(), before_images(table.rows), n, n, 1};
  }
  Table odd(const MirrorFactors::Table& table) const {
    const int n = points_.mirror.nodes.pairs;
    return {table.odd.data(), table.rows.pairs, n, n, 1};
  }

  /// Replaces each pair by its sum and its difference.
  static void fold(const MirrorFactors::Order& order, double* rows) {
    const BlockTag d;
    double* images = rows + before_images(order) * row;
    for (size_t i = 0, end = order.pairs * row; i < end; i += row)
      for (int j = 0; j < row; j += vector_lanes) {
        const BlockVector a = hn::Load(d, rows + i + j), b = hn::Load(d, images + i + j);
        hn::Store(a + b, d, rows + i + j);
        hn::Store(a - b, d, images + i + j);
      }
  }

  void from_folded(const MirrorFactors::Table& table, const double* nodal, double* out) const {
    multiply<Result::set>(even(table), nodal, out);
    multiply<Result::unfold>(odd(table), nodal + before_images(points_.mirror.nodes) * row, out,
                             before_images(table.rows) * row);
  }

  template <Result result>
  void to_folded(const MirrorFactors::Table& table, double* from, double* nodal) const {
    fold(table.rows, from);
    multiply<result>(even(table).transposed(), from, nodal);
    multiply<result>(odd(table).transposed(), from + before_images(table.rows) * row,
                     nodal + before_images(points_.mirror.nodes) * row);
  }

  double* along(int direction) { return slopes() + direction * points_.size * row; }
  Table derivative() const {
    const TensorFactors& f = points_.factors;
    return {f.slopes.data(), f.points, f.points, f.points, 1};
  }

  /// Applies a table along one direction of an array with `before` entries in each earlier
  /// direction and `after` in each later one.
  template <Result result>
  static void sweep(const Table& table, int direction, int before, int after, const double* from,
                    double* to) {
    size_t length = row, slabs = 1;
    for (int k = 0; k < direction; ++k) length *= before;
    for (int k = direction + 1; k < dim; ++k) slabs *= after;
    for (size_t s = 0; s < slabs; ++s)
      multiply_dense<components, result>(table, from + s * table.columns * length,
                                         to + s * table.rows * length, length);
  }

  void sweep_all(const Table& table, const double* from, double* out) {
    for (int k = 0; k < dim; ++k) {
      double* to = k == dim - 1 ? out : array(3 + dim + k);
      sweep<Result::set>(table, k, table.rows, table.columns, from, to);
      from = to;
    }
  }

  const Block<dim>& block_;
  const Cells& cells_;
  const CellPoints& points_;
  const int size_;
  Scratch<double> memory_;
  std::vector<int> node_places_, offsets_;
};

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
