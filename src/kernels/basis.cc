#include "ensemble_ns/kernels/basis.h"

#include <algorithm>

#include "ensemble_ns/kernels/processor.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/basis.cc"
#include <hwy/foreach_target.h>
// These must follow foreach_target.h.
#include <hwy/highway.h>

#include "kernels/small_basis-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

/// Applies a table along one direction of an array with `before` entries in each earlier direction
/// and `after` in each later one.
template <Result result>
void sweep(const Table& table, int dimension, int direction, int before, int after, size_t columns,
           const double* from, double* to) {
  size_t length = columns, slabs = 1;
  for (int k = 0; k < direction; ++k) length *= before;
  for (int k = direction + 1; k < dimension; ++k) slabs *= after;
  for (size_t s = 0; s < slabs; ++s)
    multiply_dense<result>(table, from + s * table.columns * length, to + s * table.rows * length,
                           length);
}

void sweep_all(const Basis& basis, const Table& table, size_t columns, const double* from,
               double* out, double* work) {
  if (basis.tensor.values.empty()) return void(std::copy_n(from, basis.points * columns, out));
  for (int k = 0; k < basis.dimension; ++k) {
    double* to =
        k + 1 == basis.dimension ? out : work + k * (basis.points + basis.size()) * columns;
    sweep<Result::set>(table, basis.dimension, k, table.rows, table.columns, columns, from, to);
    from = to;
  }
}

/// Replaces two rows by their sum and their difference.
HWY_INLINE void fold(double* a, double* b, size_t length) {
  const DenseTag d;
  for (size_t j = 0; j < length; j += dense_lanes) {
    const auto x = hn::Load(d, a + j), y = hn::Load(d, b + j);
    hn::Store(x + y, d, a + j);
    hn::Store(x - y, d, b + j);
  }
}

struct EvenOddTables {
  EvenOddTables(const Basis& basis, const EvenOddFactors& f)
      : even{f.even.data(), std::ssize(f.rows), basis.size() - basis.mirrored_nodes,
             basis.size() - basis.mirrored_nodes, 1},
        odd{f.odd.data(), std::ssize(f.images), basis.mirrored_nodes, basis.mirrored_nodes, 1} {}
  Table even, odd;
};

/// The rows of the plain table that give some parts of a field.
struct PlainTable : Table {
  PlainTable(const Basis& basis, FieldParts parts)
      : Table{basis.table.data(), (parts.values + parts.slopes * basis.dimension) * basis.points,
              basis.size(), 1, basis.rows()},
        first_row(parts.values ? 0 : basis.points) {
    values += first_row;
  }
  size_t first_row;
};

void to_points(const Basis& basis, FieldParts parts, size_t columns, double* nodal, double* field,
               double* work) {
  if (try_small_basis<true>(basis, parts, columns, nodal, field)) return;
  if (const TensorFactors& f = basis.tensor; f.nodes > 0) {
    sweep_all(basis, {f.values.data(), f.points, f.nodes, f.nodes, 1}, columns, nodal, field, work);
    for (int k = 0; parts.slopes && k < basis.dimension; ++k)
      sweep<Result::set>({f.slopes.data(), f.points, f.points, f.points, 1}, basis.dimension, k,
                         f.points, f.points, columns, field,
                         field + (1 + k) * basis.points * columns);
  } else if (basis.mirrored_nodes > 0) {
    double* images = nodal + (basis.size() - basis.mirrored_nodes) * columns;
    fold(nodal, images, basis.mirrored_nodes * columns);
    for (const EvenOddFactors* factors : {&basis.values, &basis.slopes}) {
      if (!(factors == &basis.values ? parts.values : parts.slopes)) continue;
      const EvenOddTables tables(basis, *factors);
      const Rows rows{.of_product = factors->rows.data(), .of_images = factors->images.data()};
      multiply_dense<Result::set>(tables.even, nodal, field, columns, rows);
      multiply_dense<Result::unfold>(tables.odd, images, field, columns, rows);
    }
  } else {
    const PlainTable table(basis, parts);
    multiply_dense<Result::set>(table, nodal, field + table.first_row * columns, columns);
  }
}

template <Result result>
void from_folded(const Basis& basis, const EvenOddFactors& f, size_t columns, double* field,
                 double* nodal) {
  for (size_t i = 0; i < f.images.size(); ++i)
    fold(field + f.rows[i] * columns, field + f.images[i] * columns, columns);
  const EvenOddTables tables(basis, f);
  multiply_dense<result, true>(tables.even.transposed(), field, nodal, columns, {f.rows.data()});
  multiply_dense<result, true>(tables.odd.transposed(), field,
                               nodal + tables.even.columns * columns, columns, {f.images.data()});
}

void from_points(const Basis& basis, FieldParts parts, size_t columns, double* field, double* nodal,
                 double* work) {
  if (try_small_basis<false>(basis, parts, columns, nodal, field)) return;
  if (const TensorFactors& f = basis.tensor; f.nodes > 0) {
    for (int k = 0; parts.slopes && k < basis.dimension; ++k)
      (k > 0 || parts.values
           ? sweep<Result::add>
           : sweep<Result::set>)({f.slopes.data(), f.points, f.points, 1, f.points},
                                 basis.dimension, k, f.points, f.points, columns,
                                 field + (1 + k) * basis.points * columns, field);
    sweep_all(basis, {f.values.data(), f.nodes, f.points, 1, f.nodes}, columns, field, nodal, work);
  } else if (basis.mirrored_nodes > 0) {
    from_folded<Result::set>(basis, parts.values ? basis.values : basis.slopes, columns, field,
                             nodal);
    if (parts.values && parts.slopes)
      from_folded<Result::add>(basis, basis.slopes, columns, field, nodal);
    fold(nodal, nodal + (basis.size() - basis.mirrored_nodes) * columns,
         basis.mirrored_nodes * columns);
  } else {
    const PlainTable table(basis, parts);
    multiply_dense<Result::set>(table.transposed(), field + table.first_row * columns, nodal,
                                columns);
  }
}

/// Calls `copy(d, in the field, in the array)` for each vector of the first cells' nodes.
template <typename T, typename U, typename Copy>
HWY_INLINE void copy_nodes(const Cells& cells, const Basis& basis, const ColumnLayout& layout,
                           int n_cells, NodalField<T> field, U* nodal, const Copy& copy) {
  const auto with = [&](auto lanes) HWY_ATTR {
    const hn::CappedTag<double, lanes> d;
    const size_t columns = layout.count, n = basis.size(), step = field.width > 1;
    const int* places = basis.nodes.data();
    T* const first = field.values + step * layout.first_lane;
    for (int k = 0; k < n_cells; ++k) {
      const Index* nodes = cells.of(layout.cells[std::min<size_t>(k, layout.cells.size() - 1)]);
      const Index* next =
          k < std::ssize(layout.next_cells) ? cells.of(layout.next_cells[k]) : nodes;
      for (size_t i = 0; i < n; ++i) {
        T* there = first + nodes[places[i]] * field.stride;
        U* here = nodal + i * columns + k * lanes;
        constexpr int second_level = 2;
        for (int l = 0; lanes >= 4 && l < lanes; l += 8)
          __builtin_prefetch(first + next[i] * field.stride + l, 0, second_level);
#pragma GCC unroll 4
        for (int l = 0; l < decltype(lanes)::value; l += hn::MaxLanes(d))
          copy(d, there + step * l, here + l);
      }
    }
  };
  if (layout.lanes == 16) return with(Constant<16>());
  if (layout.lanes == 8) return with(Constant<8>());
  if (layout.lanes == 4) return with(Constant<4>());
  with(Constant<1>());
}

void gather_nodes(const Cells& cells, const Basis& basis, const ColumnLayout& layout,
                  NodalField<const double> field, double* nodal, bool relative) {
  const int n_cells = layout.count / layout.lanes;
  if (field.width == 1)
    copy_nodes(cells, basis, layout, n_cells, field, nodal,
               [](auto d, const double* from, double* to)
                   HWY_ATTR { hn::Store(hn::Set(d, *from), d, to); });
  else
    copy_nodes(cells, basis, layout, n_cells, field, nodal,
               [](auto d, const double* from, double* to)
                   HWY_ATTR { hn::Store(hn::LoadU(d, from), d, to); });
  const DenseTag d;
  for (int j = 0; relative && j < layout.count; j += dense_lanes) {
    const auto origin = hn::Load(d, nodal + j);
    for (double* at = nodal + j; at < nodal + basis.size() * layout.count; at += layout.count)
      hn::Store(hn::Load(d, at) - origin, d, at);
  }
}

void scatter_nodes(const Cells& cells, const Basis& basis, const ColumnLayout& layout,
                   const double* nodal, NodalField<double> field) {
  copy_nodes(cells, basis, layout, layout.cells.size(), field, nodal,
             [](auto d, double* to, const double* from)
                 HWY_ATTR { hn::StoreU(hn::LoadU(d, to) + hn::Load(d, from), d, to); });
}

template <int vectors>
HWY_INLINE void add_up_in_steps(std::span<const PointProduct> products, size_t points,
                                size_t columns, double* sum) {
  const DenseTag d;
  for (size_t q = 0; q < points; ++q)
    for (size_t i = q * columns; i < (q + 1) * columns; i += vectors * dense_lanes) {
      hn::Vec<DenseTag> sums[vectors];
      for (int v = 0; v < vectors; ++v) sums[v] = hn::Zero(d);
      for (const auto& [array, factor, is_array] : products)
        if (is_array)
          for (int v = 0; v < vectors; ++v)
            sums[v] = hn::MulAdd(hn::Load(d, array + i + v * dense_lanes),
                                 hn::Load(d, factor + i + v * dense_lanes), sums[v]);
        else
          for (int v = 0; v < vectors; ++v)
            sums[v] = hn::MulAdd(hn::Load(d, array + i + v * dense_lanes), hn::Set(d, factor[q]),
                                 sums[v]);
#pragma GCC unroll 8
      for (int v = 0; v < vectors; ++v) hn::Store(sums[v], d, sum + i + v * dense_lanes);
    }
}

void add_up_products(std::span<const PointProduct> products, int points, int columns, double* sum) {
  constexpr int most = std::min(32 / dense_lanes, 8);
  if (columns % (most * dense_lanes) == 0)
    return add_up_in_steps<most>(products, points, columns, sum);
  add_up_in_steps<8 / dense_lanes>(products, points, columns, sum);
}

int lanes_of_target() {
  return dense_lanes;
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ensemble_ns {

HWY_EXPORT(to_points);
void evaluate(const Basis& basis, FieldParts parts, int columns, double* nodal, double* field,
              double* work) {
  HWY_DYNAMIC_DISPATCH(to_points)(basis, parts, columns, nodal, field, work);
}

HWY_EXPORT(from_points);
void integrate(const Basis& basis, FieldParts parts, int columns, double* field, double* nodal,
               double* work) {
  HWY_DYNAMIC_DISPATCH(from_points)(basis, parts, columns, field, nodal, work);
}

HWY_EXPORT(gather_nodes);
void gather(const Cells& cells, const Basis& basis, const ColumnLayout& columns,
            NodalField<const double> field, double* nodal, bool relative) {
  HWY_DYNAMIC_DISPATCH(gather_nodes)(cells, basis, columns, field, nodal, relative);
}

HWY_EXPORT(scatter_nodes);
void scatter_add(const Cells& cells, const Basis& basis, const ColumnLayout& columns,
                 const double* nodal, NodalField<double> field) {
  HWY_DYNAMIC_DISPATCH(scatter_nodes)(cells, basis, columns, nodal, field);
}

HWY_EXPORT(add_up_products);
void sum_products(std::span<const PointProduct> products, int points, int columns, double* sum) {
  HWY_DYNAMIC_DISPATCH(add_up_products)(products, points, columns, sum);
}

HWY_EXPORT(lanes_of_target);
int vector_lanes() {
  return HWY_DYNAMIC_DISPATCH(lanes_of_target)();
}

}  // namespace ensemble_ns
#endif
