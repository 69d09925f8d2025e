#include "ensemble_ns/kernels/supernodes.h"

#include <algorithm>

#include "ensemble_ns/base/team.h"
#include "ensemble_ns/kernels/panel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/supernodes.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

using std::size_t;
constexpr int strip = Supernodes::strip;

/// Calls `kernel` with `count`, which is between 1 and n, as a constant.
template <int n, typename Kernel>
HWY_INLINE void with_count(int count, const Kernel& kernel) {
  if constexpr (n > 1)
    if (count < n) return with_count<n - 1>(count, kernel);
  kernel(Constant<n>());
}

/// A panel's row as `vectors` vectors of type D.
template <typename D, int vectors>
struct Sweeps {
  static constexpr size_t step = hn::MaxLanes(D());
  /// So many rows of a strip fit the registers.
  static constexpr int tile = vectors == 1 ? strip : strip / 2;
  /// The values come from afar, and only once. This is how many numbers ahead they are asked for.
  static constexpr int ahead = 512;

  /// sums += n rows of a strip of `height`, times the rows `known(c)` of the panel
  template <int n, typename Known>
  static HWY_INLINE void add_product(hn::Vec<D> (&sums)[n][vectors], const float* entries,
                                     size_t height, size_t columns, const Known& known) {
    for (size_t c = 0; c < columns; ++c, entries += height) {
      __builtin_prefetch(entries + ahead);
      const float* from = known(c);
      hn::Vec<D> row[vectors];
      for (int v = 0; v < vectors; ++v) row[v] = hn::LoadU(D(), from + v * step);
      for (int r = 0; r < n; ++r) {
        const auto entry = hn::Set(D(), entries[r]);
        for (int v = 0; v < vectors; ++v) sums[r][v] = hn::MulAdd(entry, row[v], sums[r][v]);
      }
    }
  }

  /// Calls `use(n, first row, its entries, the strip's height)` for each tile of a matrix.
  template <typename Use>
  static HWY_INLINE void for_each_tile(const float* entries, Index rows, size_t columns,
                                       const Use& use) {
    for (Index first = 0; first < rows; first += tile) {
      const Index top = first / strip * strip;
      with_count<tile>(rows - first, [&](auto n) HWY_ATTR {
        use(n, first, entries + top * columns + (first - top), std::min(strip, rows - top));
      });
    }
  }

  static HWY_INLINE void forward(const Supernodes::Block block, const Index* rows,
                                 const float* entries, float* x, size_t width) {
    const float* own = x + rows[0] * width;
    for_each_tile(entries, block.below, block.size,
                  [=](auto n, Index first, const float* from, int height) HWY_ATTR {
                    const Index* targets = rows + block.size + first;
                    hn::Vec<D> sums[n][vectors];
                    for (int r = 0; r < n; ++r)
                      for (int v = 0; v < vectors; ++v)
                        sums[r][v] = hn::LoadU(D(), x + targets[r] * width + v * step);
                    add_product(sums, from, height, block.size,
                                [=](size_t c) { return own + c * width; });
                    for (int r = 0; r < n; ++r) {
                      float* to = x + targets[r] * width;
                      for (int v = 0; v < vectors; ++v) hn::StoreU(sums[r][v], D(), to + v * step);
                    }
                  });
  }

  static HWY_INLINE void backward(const Supernodes::Block block, const Index* rows,
                                  const float* entries, float* x, size_t width) {
    hn::Vec<D> solved[Supernodes::largest_block][vectors];
    const size_t columns = block.size + block.below;
    for_each_tile(entries, block.size, columns,
                  [&](auto n, Index first, const float* from, int height) HWY_ATTR {
                    hn::Vec<D> sums[n][vectors];
                    for (int r = 0; r < n; ++r)
                      for (int v = 0; v < vectors; ++v) sums[r][v] = hn::Zero(D());
                    add_product(sums, from, height, columns,
                                [=](size_t c) { return x + rows[c] * width; });
                    for (int r = 0; r < n; ++r)
                      for (int v = 0; v < vectors; ++v) solved[first + r][v] = sums[r][v];
                  });
    float* own = x + rows[0] * width;
    for (Index r = 0; r < block.size; ++r)
      for (int v = 0; v < vectors; ++v) hn::StoreU(solved[r][v], D(), own + r * width + v * step);
  }
};

/// Calls `kernel` with the Sweeps for a width, and the lanes that they take at once.
template <typename Kernel>
HWY_INLINE void with_sweeps(int width, const Kernel& kernel) {
  with_vector<float>(width, [&]<typename D>(D) HWY_ATTR {
    constexpr int lanes = hn::MaxLanes(D());
    if constexpr (lanes < widest_panel && lanes == hn::MaxLanes(hn::ScalableTag<float>()))
      if (width % (2 * lanes) == 0) return kernel(Sweeps<D, 2>(), 2 * lanes);
    kernel(Sweeps<D, 1>(), lanes);
  });
}

void forward_blocks(std::span<const Supernodes::Block> blocks, const Index* rows,
                    const float* values, float* x, int width) {
  with_sweeps(width, [=](auto sweeps, int lanes) HWY_ATTR {
    for (const Supernodes::Block& block : blocks)
      for (int l = 0; l < width; l += lanes)
        sweeps.forward(block, rows + block.rows, values + block.lower, x + l, width);
  });
}

void backward_blocks(std::span<const Supernodes::Block> blocks, const Index* rows,
                     const float* values, float* x, int width) {
  with_sweeps(width, [=](auto sweeps, int lanes) HWY_ATTR {
    for (auto block = blocks.rbegin(); block != blocks.rend(); ++block)
      for (int l = 0; l < width; l += lanes)
        sweeps.backward(*block, rows + block->rows, values + block->upper, x + l, width);
  });
}

// The factorization works on tiles of `strip` rows, which the processor holds in `parts` vectors.
using Tile = hn::CappedTag<double, strip>;
constexpr int tile_lanes = hn::MaxLanes(Tile());
constexpr int parts = strip / tile_lanes;
constexpr int tile_columns = parts == 1 ? 8 : 4;

/// Hands `use(column, row, sum)` each vector of the product of `a`, which is `strips` strips of
/// `depth` columns, with `columns` columns of `b`.
template <int strips, typename Use>
HWY_INLINE void multiply_strips(const double* a, int depth, const double* b, size_t stride,
                                Index columns, const Use& use) {
  const Tile d;
  constexpr int height = strips * parts;
  for (Index first = 0; first < columns; first += tile_columns)
    with_count<tile_columns>(columns - first, [&](auto n) HWY_ATTR {
      hn::Vec<Tile> sums[n][height];
      for (int c = 0; c < n; ++c)
        for (int v = 0; v < height; ++v) sums[c][v] = hn::Zero(d);
      for (int k = 0; k < depth; ++k) {
        hn::Vec<Tile> left[height];
        for (int v = 0; v < height; ++v)
          left[v] = hn::LoadU(d, a + (v / parts * depth + k) * strip + v % parts * tile_lanes);
        for (int c = 0; c < n; ++c) {
          const auto right = hn::Set(d, b[(first + c) * stride + k]);
          for (int v = 0; v < height; ++v) sums[c][v] = hn::MulAdd(left[v], right, sums[c][v]);
        }
      }
      for (int c = 0; c < n; ++c)
        for (int v = 0; v < height; ++v) use(first + c, v * tile_lanes, sums[c][v]);
    });
}

/// Copies up to `strip` rows of a matrix into a strip, padded with zeros.
HWY_INLINE void pack(double* to, const double* from, size_t stride, int rows, int columns) {
  const Tile d;
  for (int c = 0; c < columns; ++c)
    for (int r = 0; r < strip; r += tile_lanes)
      hn::StoreU(hn::IfThenElseZero(hn::FirstN(d, std::max(rows - r, 0)),
                                    hn::LoadU(d, from + c * stride + r)),
                 d, to + c * strip + r);
}

/// Stores the first `rows` rows of a strip in single precision, and returns their end.
HWY_INLINE float* narrow(float* to, const double* from, int rows, Index columns, double sign) {
  if (rows >= strip) {
    for (Index i = 0; i < columns * strip; ++i) to[i] = sign * from[i];
    return to + columns * strip;
  }
  for (Index c = 0; c < columns; ++c)
    for (int r = 0; r < rows; ++r) *to++ = sign * from[c * strip + r];
  return to;
}

/// Gauss-Jordan elimination by columns. The order of the unknowns makes pivoting needless.
HWY_INLINE void invert(double* a, int size, int height, double* pivots) {
  const Tile d;
  for (int p = 0; p < size; ++p) {
    double* pivot_column = a + p * height;
    pivots[p] = pivot_column[p];
    const auto inverse = hn::Set(d, 1 / pivots[p]);
    pivot_column[p] = 1;
    for (int r = 0; r < height; r += tile_lanes)
      hn::StoreU(hn::LoadU(d, pivot_column + r) * inverse, d, pivot_column + r);
    for (int c = 0; c < size; ++c) {
      if (c == p) continue;
      double* column = a + c * height;
      const auto factor = hn::Set(d, column[p]);
      for (int r = 0; r < height; r += tile_lanes) {
        const auto rest =
            hn::IfThenZeroElse(hn::Iota(d, r) == hn::Set(d, p), hn::LoadU(d, column + r));
        hn::StoreU(hn::NegMulAdd(factor, hn::LoadU(d, pivot_column + r), rest), d, column + r);
      }
    }
  }
}

/// The block's inv(A), in columns of whole strips, and the front around it.
struct Elimination {
  static constexpr int largest = Supernodes::largest_block;

  static HWY_INLINE auto keep(double* to) {
    return [to](Index c, int r, auto sum) HWY_ATTR { hn::StoreU(sum, Tile(), to + c * strip + r); };
  }

  /// Some strips of [ inv(A)  -inv(A) B ].
  void store_upper(int first_strip, int end_strip) const {
    constexpr Index chunk = 128;
    HWY_ALIGN double packed[strip * largest], product[chunk * strip];
    float* upper = values + block.upper + size_t(first_strip) * strip * (size + below);
    for (int r = first_strip * strip; r < end_strip * strip; r += strip) {
      pack(packed, inverse + r, height, size - r, size);
      upper = narrow(upper, packed, size - r, size, 1);
      for (Index first = 0; first < below; first += chunk) {
        const Index count = std::min(chunk, below - first);
        multiply_strips<1>(packed, size, front + (size + first) * stride, stride, count,
                           keep(product));
        upper = narrow(upper, product, size - r, count, -1);
      }
    }
  }

  /// Some rows of -C inv(A) and of the Schur complement D - C inv(A) B, in bands that fit the
  /// cache.
  void update_rows(Index first_row, Index end_row) const {
    constexpr int band = 192, strips = parts == 1 ? 3 : 1;
    HWY_ALIGN double packed[strip * largest], multipliers[band * largest];
    // A vector store may alias the members.
    const Index own = size, later = below;
    const size_t step = stride;
    double* const matrix = front;
    float* lower = values + block.lower + size_t(first_row) * own;
    for (Index top = first_row; top < end_row; top += band) {
      const int rows = std::min<Index>(band, end_row - top);
      for (int r = 0; r < rows; r += strip) {
        pack(packed, matrix + own + top + r, step, rows - r, own);
        multiply_strips<1>(packed, own, inverse, height, own, keep(multipliers + r * own));
        lower = narrow(lower, multipliers + r * own, rows - r, own, -1);
      }
      for (Index first = 0; first < later; first += tile_columns)
        for (int r = 0; r < rows; r += strips * strip)
          with_count<strips>((rows - r + strip - 1) / strip, [&](auto n) HWY_ATTR {
            const double* right = matrix + (own + first) * step;
            double* corner = matrix + (own + first) * step + own + top + r;
            multiply_strips<n>(multipliers + r * own, own, right, step,
                               std::min<Index>(tile_columns, later - first),
                               [&](Index c, int row, auto sum) HWY_ATTR {
                                 double* at = corner + c * step + row;
                                 hn::StoreU(hn::LoadU(Tile(), at) - sum, Tile(), at);
                               });
          });
    }
  }

  const Supernodes::Block& block;
  double* front;
  size_t stride;
  float* values;
  const double* inverse;
  int height;
  int size = block.size;
  Index below = block.below;
};

void eliminate_block(const Supernodes::Block& block, double* front, size_t stride, float* values,
                     double* pivots) {
  const int size = block.size, height = (size + strip - 1) / strip * strip;
  HWY_ALIGN double inverse[Elimination::largest * Elimination::largest];
  for (int c = 0; c < size; ++c)
    for (int r = 0; r < height; r += strip)
      pack(inverse + c * height + r, front + c * stride + r, 0, size - r, 1);
  invert(inverse, size, height, pivots);

  const Elimination elimination{block, front, stride, values, inverse, height};
  const int team = Team::parts_for(size_t(size) * block.below * block.below / strip);
  if (team == 1) {
    elimination.store_upper(0, height / strip);
    return elimination.update_rows(0, block.below);
  }
  const Index whole = block.below / strip;
  Team::for_each(team, [&](int part) {
    elimination.store_upper(height / strip * part / team, height / strip * (part + 1) / team);
    elimination.update_rows(whole * part / team * strip, whole * (part + 1) / team * strip);
  });
  // A short strip reaches into the next column, which the others read.
  elimination.update_rows(whole * strip, block.below);
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ensemble_ns {

HWY_EXPORT(forward_blocks);
void sweep_forward(std::span<const Supernodes::Block> blocks, const Index* rows,
                   const float* values, float* x, int width) {
  HWY_DYNAMIC_DISPATCH(forward_blocks)(blocks, rows, values, x, width);
}

HWY_EXPORT(backward_blocks);
void sweep_backward(std::span<const Supernodes::Block> blocks, const Index* rows,
                    const float* values, float* x, int width) {
  HWY_DYNAMIC_DISPATCH(backward_blocks)(blocks, rows, values, x, width);
}

void solve(const Supernodes& shape, const float* values, float* x, int width) {
  sweep_forward(shape.blocks, shape.rows.data(), values, x, width);
  sweep_backward(shape.blocks, shape.rows.data(), values, x, width);
}

HWY_EXPORT(eliminate_block);
void eliminate(const Supernodes::Block& block, double* front, std::size_t stride, float* values,
               double* pivots) {
  HWY_DYNAMIC_DISPATCH(eliminate_block)(block, front, stride, values, pivots);
}

}  // namespace ensemble_ns
#endif
