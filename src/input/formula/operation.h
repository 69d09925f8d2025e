#pragma once

#include <cstdint>

namespace ensemble_ns::input {

/// What a node of an expression does, ordered by the number of operands.
enum class Operation : std::uint8_t {
  constant,
  coordinate,
  time,
  variable,
  field,
  negate,
  series,
  series_slope,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  exp,
  log,
  log2,
  log10,
  sqrt,
  abs,
  sign,
  erf,
  erfc,
  floor,
  ceil,
  round,

  add,
  subtract,
  multiply,
  divide,
  power,
  atan2,
  min,
  max,
  less,
  less_equal,
  equal,

  select
};

constexpr int arity(Operation operation) {
  return (operation >= Operation::negate) + (operation >= Operation::add) +
         (operation >= Operation::select);
}

/// The value of an operation that has operands, and is no series. It ignores those past its arity.
double apply(Operation operation, double a, double b, double c);

}  // namespace ensemble_ns::input
