// Highway reads this header once for each instruction set.
#if defined(ENSEMBLE_NS_DENSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ENSEMBLE_NS_DENSE_INL_H
#undef ENSEMBLE_NS_DENSE_INL_H
#else
#define ENSEMBLE_NS_DENSE_INL_H
#endif

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

using std::size_t;

using DenseTag = hn::CappedTag<double, 8>;
constexpr int dense_lanes = hn::MaxLanes(DenseTag());

/// A table of scalars, or its transpose.
struct Table {
  const double* values;
  std::ptrdiff_t rows, columns;
  std::ptrdiff_t row_stride, column_stride;

  Table transposed() const { return {values, columns, rows, column_stride, row_stride}; }
};

/// What becomes of a product p.
enum class Result {
  set,     ///< c = p
  add,     ///< c += p
  unfold,  ///< image = c - p, and c += p
};

/// Where rows are stored, unless they follow one another.
struct Rows {
  const int* of_operand = nullptr;
  const int* of_product = nullptr;
  const int* of_images = nullptr;
};

/// Keeps `height` rows of `vectors` vectors of the product in the registers.
template <int height, int vectors, Result result, bool gathers>
HWY_INLINE void multiply_tile(const Table a, int first, const double* b, double* c, size_t length,
                              const Rows rows) {
  const DenseTag d;
  hn::Vec<DenseTag> sums[height][vectors];
  for (int i = 0; i < height; ++i)
    for (int v = 0; v < vectors; ++v)
      sums[i][v] = result == Result::add ? hn::Load(d, c + (first + i) * length + v * dense_lanes)
                                         : hn::Zero(d);
  const double* column = a.values + first * a.row_stride;
  std::ptrdiff_t k = 0;
  do {
    const double* from = b + (gathers ? rows.of_operand[k] : k) * length;
    // The fewer of the two kinds of factors stay in the registers.
    if constexpr (height < vectors) {
      hn::Vec<DenseTag> factors[height];
      for (int i = 0; i < height; ++i) factors[i] = hn::Set(d, column[i * a.row_stride]);
      for (int v = 0; v < vectors; ++v) {
        const auto row = hn::Load(d, from + v * dense_lanes);
        for (int i = 0; i < height; ++i) sums[i][v] = hn::MulAdd(factors[i], row, sums[i][v]);
      }
    } else {
      hn::Vec<DenseTag> row[vectors];
      for (int v = 0; v < vectors; ++v) row[v] = hn::Load(d, from + v * dense_lanes);
      for (int i = 0; i < height; ++i) {
        const auto factor = hn::Set(d, column[i * a.row_stride]);
        for (int v = 0; v < vectors; ++v) sums[i][v] = hn::MulAdd(factor, row[v], sums[i][v]);
      }
    }
    column += a.column_stride;
  } while (++k != a.columns);
#pragma GCC unroll 8
  for (int i = 0; i < height; ++i) {
    double* to = c + (rows.of_product ? rows.of_product[first + i] : first + i) * length;
#pragma GCC unroll 4
    for (int v = 0; v < vectors; ++v) {
      if constexpr (result == Result::unfold) {
        const auto even = hn::Load(d, to + v * dense_lanes);
        hn::Store(even + sums[i][v], d, to + v * dense_lanes);
        hn::Store(even - sums[i][v], d, c + rows.of_images[first + i] * length + v * dense_lanes);
      } else {
        hn::Store(sums[i][v], d, to + v * dense_lanes);
      }
    }
  }
}

/// Takes the rows from `first` on, in tiles of at most `height`.
template <int height, int vectors, Result result, bool gathers>
HWY_INLINE void multiply_rows(const Table a, int first, const double* b, double* c, size_t length,
                              const Rows rows) {
  // Few sums in flight would wait for each other, so the last tile is not left with one row.
  for (; first + height <= a.rows && (height < 3 || a.rows - first != height + 1); first += height)
    multiply_tile<height, vectors, result, gathers>(a, first, b, c, length, rows);
  if constexpr (height > 1)
    multiply_rows<(height > 4 ? 4 : height - 1), vectors, result, gathers>(a, first, b, c, length,
                                                                           rows);
}

/// The product a b. The rows of b and c have `length` numbers, a multiple of 8.
template <Result result, bool gathers = false>
HWY_NOINLINE void multiply_dense(const Table& table, const double* b, double* c, size_t length,
                                 const Rows& where = {}) {
  const Table a = table;
  const Rows rows = where;
  size_t j = 0;
  for (; j + 4 * dense_lanes <= length; j += 4 * dense_lanes)
    multiply_rows<3, 4, result, gathers>(a, 0, b + j, c + j, length, rows);
  if constexpr (dense_lanes >= 4)
    for (; j + 2 * dense_lanes <= length; j += 2 * dense_lanes)
      multiply_rows<6, 2, result, gathers>(a, 0, b + j, c + j, length, rows);
  if constexpr (dense_lanes == 8)
    if (j < length) multiply_rows<8, 1, result, gathers>(a, 0, b + j, c + j, length, rows);
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
