#include "ensemble_ns/kernels/point_array.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/point_array.cc"
#include <hwy/foreach_target.h>

#include "kernels/dense-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

/// out = base + factor a b. Either of `base` and `b` may be null.
void add_product(double* out, const double* base, const double* a, const double* b, double factor,
                 size_t size) {
  const BlockTag d;
  const auto f = hn::Set(d, factor);
  const auto set = [&](const auto& value) HWY_ATTR {
    for (size_t row = 0; row < size; row += 4 * vector_lanes)
      for (size_t i = row; i < row + 4 * vector_lanes; i += vector_lanes)
        hn::Store(value(i), d, out + i);
  };
  if (base && b)
    set([&](size_t i) HWY_ATTR {
      return hn::MulAdd(f * hn::Load(d, a + i), hn::Load(d, b + i), hn::Load(d, base + i));
    });
  else if (base)
    set([&](size_t i)
            HWY_ATTR { return hn::MulAdd(f, hn::Load(d, a + i), hn::Load(d, base + i)); });
  else if (b)
    set([&](size_t i) HWY_ATTR { return f * hn::Load(d, a + i) * hn::Load(d, b + i); });
  else
    set([&](size_t i) HWY_ATTR { return f * hn::Load(d, a + i); });
}

void roots(double* x, size_t size) {
  const BlockTag d;
  for (size_t i = 0; i < size; i += vector_lanes) hn::Store(hn::Sqrt(hn::Load(d, x + i)), d, x + i);
}

void reciprocals(double* x, size_t size) {
  const BlockTag d;
  for (size_t i = 0; i < size; i += vector_lanes)
    hn::Store(hn::Set(d, 1) / hn::Load(d, x + i), d, x + i);
}

void gather_nodes(const BlockNodes& block, NodalField<const double> field, bool relative,
                  double* out) {
  const int width = block.width;
  with_vector<double>(width, [&](auto d) HWY_ATTR {
    const auto load = [&](Index node, int lane) HWY_ATTR {
      const double* from = field.values + node * field.stride;
      return field.width == 1 ? hn::Set(d, *from) : hn::LoadU(d, from + lane);
    };
    for (int k = 0; k < block_columns / width; ++k) {
      const Index* nodes =
          block.cells.of(block.chosen[std::min<size_t>(k, block.chosen.size() - 1)]);
      for (int lane = 0; lane < width; lane += hn::Lanes(d)) {
        const auto origin = relative ? load(nodes[0], lane) : hn::Zero(d);
        for (int i = 0; i < block.cells.n_nodes; ++i)
          hn::StoreU(load(nodes[i], lane) - origin, d,
                     out + block.row(i) * block_columns + k * width + lane);
      }
    }
  });
}

void scatter_nodes(const BlockNodes& block, const double* nodal, NodalField<double> field) {
  const int width = block.width;
  with_vector<double>(width, [&](auto d) HWY_ATTR {
    for (size_t k = 0; k < block.chosen.size(); ++k)
      for (int i = 0; i < block.cells.n_nodes; ++i) {
        double* to = field.values + block.cells.of(block.chosen[k])[i] * field.stride;
        const double* from = nodal + block.row(i) * block_columns + k * width;
        for (int lane = 0; lane < width; lane += hn::Lanes(d))
          hn::StoreU(hn::LoadU(d, to + lane) + hn::LoadU(d, from + lane), d, to + lane);
      }
  });
}

/// c = a b, or c += a b. The rows of b and c have `length` numbers.
void multiply_table(const double* a, int rows, int columns, int row_stride, int column_stride,
                    const double* b, double* c, size_t length, bool adds) {
  constexpr int parts = block_columns / block_lanes;
  (adds ? multiply_dense<parts, Result::add>
        : multiply_dense<parts, Result::set>)({a, rows, columns, row_stride, column_stride}, b, c,
                                              length, 0);
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ensemble_ns {

HWY_EXPORT(add_product);
HWY_EXPORT(roots);
HWY_EXPORT(reciprocals);
HWY_EXPORT(gather_nodes);
HWY_EXPORT(scatter_nodes);
HWY_EXPORT(multiply_table);

PointArray::PointArray(int rows, double value) : PointArray(rows) {
  std::fill_n(data(), size(), value);
}

PointArray& PointArray::add(const PointArray& a, double factor) {
  if (!a) return *this;
  const double* base = data();
  if (!base) *this = PointArray(a.rows());
  HWY_DYNAMIC_DISPATCH(add_product)(data(), base, a.data(), nullptr, factor, size());
  return *this;
}

PointArray& PointArray::add(const PointArray& a, const PointArray& b, double factor) {
  if (!a || !b) return *this;
  const double* base = data();
  if (!base) *this = PointArray(a.rows());
  HWY_DYNAMIC_DISPATCH(add_product)(data(), base, a.data(), b.data(), factor, size());
  return *this;
}

PointArray& PointArray::take_root() {
  HWY_DYNAMIC_DISPATCH(roots)(data(), size());
  return *this;
}

PointArray& PointArray::invert() {
  HWY_DYNAMIC_DISPATCH(reciprocals)(data(), size());
  return *this;
}

PointArray gather(const BlockNodes& block, NodalField<const double> field, bool relative) {
  PointArray nodal(block.cells.n_nodes);
  HWY_DYNAMIC_DISPATCH(gather_nodes)(block, field, relative, nodal.data());
  return nodal;
}

void scatter_add(const BlockNodes& block, const PointArray& nodal, NodalField<double> field) {
  if (nodal) HWY_DYNAMIC_DISPATCH(scatter_nodes)(block, nodal.data(), field);
}

namespace {

struct Matrix {
  const double* values;
  int rows, columns;
  int row_stride;
  int column_stride = 1;

  Matrix transposed() const { return {values, columns, rows, column_stride, row_stride}; }
};

/// to += the matrix along one direction of `from`, which has `before` rows in the earlier ones.
void add_along(const Matrix& a, int before, const PointArray& from, PointArray& to) {
  if (!from) return;
  const int slabs = from.rows() / (before * a.columns);
  const bool adds = bool(to);
  if (!adds) to = PointArray(slabs * a.rows * before);
  const std::size_t length = std::size_t(before) * block_columns;
  for (int s = 0; s < slabs; ++s) HWY_DYNAMIC_DISPATCH(multiply_table)
  (a.values, a.rows, a.columns, a.row_stride, a.column_stride, from.data() + s * a.columns * length,
   to.data() + s * a.rows * length, length, adds);
}

/// Sum factorization: the matrix along each direction in turn.
PointArray along_all(const Matrix& a, int dimension, const PointArray& from) {
  PointArray result;
  for (int k = 0, before = 1; k < dimension; ++k, before *= a.rows) {
    PointArray next;
    add_along(a, before, k == 0 ? from : result, next);
    result = std::move(next);
  }
  return result;
}

Matrix value_table(const BlockNodes& block) {
  const TensorFactors& f = block.table.factors;
  if (f.nodes > 0) return {f.values.data(), f.points, f.nodes, f.nodes};
  return {block.table.values.data(), block.table.size, block.cells.n_nodes, block.cells.n_nodes};
}

Matrix slope_table(const BlockNodes& block, int direction) {
  const TensorFactors& f = block.table.factors;
  if (f.nodes > 0) return {f.slopes.data(), f.points, f.points, f.points};
  const int n = block.cells.n_nodes;
  return {block.table.gradients.data() + direction * n, block.table.size, n,
          block.cells.dimension * n};
}

}  // namespace

VectorArray collocated_slopes(const BlockNodes& block, const PointArray& values) {
  VectorArray slopes;
  for (int k = 0, before = 1; k < block.cells.dimension; ++k, before *= block.table.factors.points)
    add_along(slope_table(block, k), before, values, slopes[k]);
  return slopes;
}

void apply_basis(const BlockNodes& block, const PointArray& nodal, PointArray* values,
                 VectorArray* slopes) {
  const int dim = block.cells.dimension;
  if (block.table.factors.nodes > 0) {
    PointArray at_points = along_all(value_table(block), dim, nodal);
    if (slopes) *slopes = collocated_slopes(block, at_points);
    if (values) *values = std::move(at_points);
    return;
  }
  if (values) add_along(value_table(block), 1, nodal, *values = {});
  for (int k = 0; slopes && k < dim; ++k)
    add_along(slope_table(block, k), 1, nodal, (*slopes)[k] = {});
}

PointArray test_basis(const BlockNodes& block, PointArray values, const VectorArray& slopes) {
  const int dim = block.cells.dimension;
  if (block.table.factors.nodes > 0) {
    for (int k = 0, before = 1; k < dim; ++k, before *= block.table.factors.points)
      add_along(slope_table(block, k).transposed(), before, slopes[k], values);
    return along_all(value_table(block).transposed(), dim, values);
  }
  PointArray nodal;
  add_along(value_table(block).transposed(), 1, values, nodal);
  for (int k = 0; k < dim; ++k) add_along(slope_table(block, k).transposed(), 1, slopes[k], nodal);
  return nodal;
}

PointArray multiply(std::span<const double> matrix, const PointArray& array) {
  PointArray result;
  if (const int columns = array.rows())
    add_along({matrix.data(), static_cast<int>(matrix.size()) / columns, columns, columns}, 1,
              array, result);
  return result;
}

}  // namespace ensemble_ns
#endif
