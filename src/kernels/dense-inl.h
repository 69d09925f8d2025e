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

constexpr int block_lanes = 8;
using BlockTag = hn::CappedTag<double, block_lanes>;
using BlockVector = hn::Vec<BlockTag>;
constexpr int vector_lanes = hn::MaxLanes(BlockTag());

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

/// Keeps `height` rows of `vectors` vectors of the product in the registers.
template <int height, int vectors, Result result>
HWY_INLINE void multiply_tile(const Table a, int first, const double* b, double* c, size_t stride,
                              size_t to_image) {
  const BlockTag d;
  BlockVector sums[height][vectors];
  c += first * stride;
  for (int i = 0; i < height; ++i)
    for (int v = 0; v < vectors; ++v)
      sums[i][v] =
          result == Result::add ? hn::Load(d, c + i * stride + v * vector_lanes) : hn::Zero(d);
  const double* column = a.values + first * a.row_stride;
  const double* const end = b + a.columns * stride;
  do {
    // The fewer of the two kinds of factors stay in the registers.
    if constexpr (height < vectors) {
      BlockVector factors[height];
      for (int i = 0; i < height; ++i) factors[i] = hn::Set(d, column[i * a.row_stride]);
      for (int v = 0; v < vectors; ++v) {
        const BlockVector row = hn::Load(d, b + v * vector_lanes);
        for (int i = 0; i < height; ++i) sums[i][v] = hn::MulAdd(factors[i], row, sums[i][v]);
      }
    } else {
      BlockVector row[vectors];
      for (int v = 0; v < vectors; ++v) row[v] = hn::Load(d, b + v * vector_lanes);
      for (int i = 0; i < height; ++i) {
        const BlockVector factor = hn::Set(d, column[i * a.row_stride]);
        for (int v = 0; v < vectors; ++v) sums[i][v] = hn::MulAdd(factor, row[v], sums[i][v]);
      }
    }
    column += a.column_stride;
  } while ((b += stride) != end);
#pragma GCC unroll 12
  for (int k = 0; k < height * vectors; ++k) {
    double* at = c + k / vectors * stride + k % vectors * vector_lanes;
    const BlockVector sum = sums[k / vectors][k % vectors];
    if constexpr (result == Result::unfold) {
      const BlockVector even = hn::Load(d, at);
      hn::Store(even + sum, d, at);
      hn::Store(even - sum, d, at + to_image);
    } else {
      hn::Store(sum, d, at);
    }
  }
}

/// Takes the rows from `first` on, in tiles of at most `height`.
template <int height, int vectors, Result result>
HWY_INLINE void multiply_rows(const Table a, int first, const double* b, double* c, size_t stride,
                              size_t to_image) {
  // Few sums in flight would wait for each other, so the last tile is not left with one row.
  for (; first + height <= a.rows && (height < 3 || a.rows - first != height + 1); first += height)
    multiply_tile<height, vectors, result>(a, first, b, c, stride, to_image);
  if constexpr (height > 1)
    multiply_rows<(height > 4 ? 4 : height - 1), vectors, result>(a, first, b, c, stride, to_image);
}

/// The product a b. The rows of b and c have `length` numbers, a multiple of `components` * 8.
template <int components, Result result>
HWY_NOINLINE void multiply_dense(const Table& table, const double* b, double* c, size_t length,
                                 size_t to_image = 0) {
  constexpr int in_row = components * block_lanes / vector_lanes;
  constexpr int vectors = in_row % 3 == 0 ? 3 : std::min(in_row, 4);
  const Table a = table;
  for (size_t j = 0; j < length; j += vectors * vector_lanes)
    multiply_rows<12 / vectors, vectors, result>(a, 0, b + j, c + j, length, to_image);
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
