#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "ensemble_ns/base/types.h"

namespace ensemble_ns {

/// The shape of a block LU factorization. A block eliminates `size` consecutive unknowns, which
/// couple with `below` later ones:
///
///     [ A  B ]      forward:   b2 += (-C inv(A)) b1
///     [ C  . ]      backward:  x1 = [ inv(A)  -inv(A) B ] [ b1; x2 ]
///
/// With inv(A) stored, both sweeps are dense products without a chain of dependent steps.
struct Supernodes {
  static constexpr int largest_block = 48;
  /// Both matrices are stored in strips of so many rows, each strip column by column.
  static constexpr int strip = 8;

  struct Block {
    Index size;
    Index below;
    std::size_t rows;   ///< Where its own unknowns, and then the later ones, start in `rows`.
    std::size_t lower;  ///< Where its forward matrix starts among the values.
    std::size_t upper;  ///< Where its backward matrix starts.
  };
  std::vector<Block> blocks;
  std::vector<Index> rows;
  std::size_t n_values = 0;
};

/// Solves in place for a panel whose rows are in the order of elimination.
void solve(const Supernodes& shape, const float* values, float* x, int width);

/// Its two halves, for some blocks in their rising order. `rows` stands for those of the shape.
void sweep_forward(std::span<const Supernodes::Block> blocks, const Index* rows,
                   const float* values, float* x, int width);
void sweep_backward(std::span<const Supernodes::Block> blocks, const Index* rows,
                    const float* values, float* x, int width);

/// Eliminates one block from a dense front, stored by columns `stride` apart, and stores the
/// block's two matrices. The front keeps the Schur complement, and `pivots` gets the pivots.
/// Each column needs room for `strip - 1` numbers past its end, which keep their values.
void eliminate(const Supernodes::Block& block, double* front, std::size_t stride, float* values,
               double* pivots);

}  // namespace ensemble_ns
