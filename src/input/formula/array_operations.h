#pragma once

#include <cstddef>

#include "input/formula/operation.h"

namespace ensemble_ns::input {

/// Arrays must be readable and writable up to the next multiple of this many values.
constexpr std::size_t array_padding = 8;

/// An array, or a pattern that repeats and is stored only once.
struct ArrayOperand {
  const double* values = nullptr;
  /// The pattern's length less one. The length is a power of two, and at least `array_padding`.
  std::size_t mask = ~std::size_t{0};

  const double& operator[](std::size_t i) const { return values[i & mask]; }
};

/// out[i] = apply(operation, a[i], b[i], c[i]) for i < size, with the widest vectors of this
/// processor. No value depends on its neighbours. `out` overlaps no operand.
void apply_to_arrays(Operation operation, const ArrayOperand& a, const ArrayOperand& b,
                     const ArrayOperand& c, double* out, std::size_t size);

/// Writes each of the `size` values `copies` times in a row. `out` needs `array_padding` to spare.
void repeat_each(const double* values, std::size_t size, std::size_t copies, double* out);

}  // namespace ensemble_ns::input
