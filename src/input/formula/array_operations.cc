#include "input/formula/array_operations.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "input/formula/array_operations.cc"
#include <hwy/foreach_target.h>
// These must follow foreach_target.h.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::input::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, array_padding>;
using Vector = hn::Vec<Tag>;

/// log2((1 + s) / (1 - s)) / s in powers of s^2, for |s| < 0.172.
constexpr auto logarithm_series = [] {
  std::array<double, 10> terms{};
  for (std::size_t k = 0; k < terms.size(); ++k) terms[k] = 2 * std::numbers::log2e / (2 * k + 1);
  return terms;
}();

/// 2^x in powers of x, for |x| <= 1/2.
constexpr auto exponential_series = [] {
  std::array<double, 14> terms{1};
  for (std::size_t k = 1; k < terms.size(); ++k) terms[k] = terms[k - 1] * std::numbers::ln2 / k;
  return terms;
}();

/// Highway's approximations hold for low <= a <= high; the C library mends the other values.
template <Operation operation>
void approximate(ArrayOperand a, double* out, std::size_t size, double low, double high) {
  const Tag d;
  for (std::size_t i = 0; i < size; i += hn::Lanes(d)) {
    const Vector given = hn::LoadU(d, &a[i]);
    const auto valid = hn::And(hn::Ge(given, hn::Set(d, low)), hn::Le(given, hn::Set(d, high)));
    const Vector x = hn::IfThenElse(valid, given, hn::Set(d, 1));
    if constexpr (operation == Operation::sin) hn::StoreU(hn::Sin(d, x), d, out + i);
    if constexpr (operation == Operation::cos) hn::StoreU(hn::Cos(d, x), d, out + i);
    if constexpr (operation == Operation::exp) hn::StoreU(hn::Exp(d, x), d, out + i);
    if constexpr (operation == Operation::log) hn::StoreU(hn::Log(d, x), d, out + i);
    if constexpr (operation == Operation::tanh) hn::StoreU(hn::Tanh(d, x), d, out + i);
    if (hn::AllTrue(d, valid)) continue;
    for (std::size_t k = i; k < std::min(size, i + hn::Lanes(d)); ++k)
      if (!(a[k] >= low && a[k] <= high)) out[k] = apply(operation, a[k], 0, 0);
  }
}

/// The sum of coefficients[k] x^k, in two chains that the processor can overlap.
template <std::size_t count>
HWY_INLINE Vector polynomial(const std::array<double, count>& coefficients, Vector x) {
  static_assert(count % 2 == 0);
  const Tag d;
  const Vector square = hn::Mul(x, x);
  Vector even = hn::Set(d, coefficients[count - 2]), odd = hn::Set(d, coefficients[count - 1]);
#pragma GCC unroll 8
  for (std::size_t k = count - 2; k > 0; k -= 2) {
    even = hn::MulAdd(even, square, hn::Set(d, coefficients[k - 2]));
    odd = hn::MulAdd(odd, square, hn::Set(d, coefficients[k - 1]));
  }
  return hn::MulAdd(odd, x, even);
}

/// Of a positive normal x = 2^e m, with m between sqrt(1/2) and sqrt(2).
HWY_INLINE Vector binary_logarithm(Vector x) {
  const Tag d;
  const hn::RebindToUnsigned<Tag> u;
  const auto one = hn::BitCast(u, hn::Set(d, 1));
  const auto offset = hn::Sub(one, hn::BitCast(u, hn::Set(d, std::numbers::sqrt2 / 2)));
  const auto biased = hn::ShiftRight<52>(hn::Add(hn::BitCast(u, x), offset));
  const Vector e =
      hn::Sub(hn::Or(hn::BitCast(d, biased), hn::Set(d, 0x1p52)), hn::Set(d, 0x1p52 + 1023));
  const Vector m =
      hn::BitCast(d, hn::Sub(hn::Add(hn::BitCast(u, x), one), hn::ShiftLeft<52>(biased)));
  const Vector s = hn::Div(hn::Sub(m, hn::Set(d, 1)), hn::Add(m, hn::Set(d, 1)));
  return hn::MulAdd(s, polynomial(logarithm_series, hn::Mul(s, s)), e);
}

/// 2^x for |x| < 1000.
HWY_INLINE Vector binary_exponential(Vector x) {
  const Tag d;
  const hn::RebindToUnsigned<Tag> u;
  // This sum rounds x to an integer, which stands in its lowest bits.
  const Vector shift = hn::Set(d, 0x1.8p52), rounded = hn::Add(x, shift);
  const Vector rest = polynomial(exponential_series, hn::Sub(x, hn::Sub(rounded, shift)));
  return hn::BitCast(d, hn::Add(hn::BitCast(u, rest), hn::ShiftLeft<52>(hn::BitCast(u, rounded))));
}

/// a^b as 2^(b log2 a). Highway's Log and Exp would take twice as long, to cover every argument.
void raise_to_power(ArrayOperand a, ArrayOperand b, double* out, std::size_t size) {
  const Tag d;
  // Two short loops keep more vectors in flight than a long one.
  for (std::size_t i = 0; i < size; i += hn::Lanes(d)) {
    const Vector x = hn::LoadU(d, &a[i]);
    const auto valid = hn::And(hn::Ge(x, hn::Set(d, 1e-300)), hn::Le(x, hn::Set(d, 1e300)));
    const Vector exponent = hn::Mul(hn::LoadU(d, &b[i]), binary_logarithm(x));
    hn::StoreU(hn::IfThenElse(valid, exponent, hn::Set(d, INFINITY)), d, out + i);
  }
  // The relative error grows with the exponent, and is about 1e-14 at this one.
  const Vector largest = hn::Set(d, 48);
  auto all_valid = hn::FirstN(d, hn::Lanes(d));
  for (std::size_t i = 0; i < size; i += hn::Lanes(d)) {
    const Vector exponent = hn::LoadU(d, out + i);
    const auto valid = hn::Le(hn::Abs(exponent), largest);
    hn::StoreU(hn::IfThenElseZero(valid, binary_exponential(exponent)), d, out + i);
    all_valid = hn::And(all_valid, valid);
  }
  if (hn::AllTrue(d, all_valid)) return;
  for (std::size_t i = 0; i < size; ++i)
    if (out[i] == 0) out[i] = std::pow(a[i], b[i]);
}

template <Operation operation>
void compute(ArrayOperand a, ArrayOperand b, ArrayOperand c, double* out, std::size_t size) {
  const Tag d;
  const Vector one = hn::Set(d, 1);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; i += hn::Lanes(d)) {
    const Vector p = hn::LoadU(d, &a[i]), q = hn::LoadU(d, &b[i]);
    Vector r = p;
    if constexpr (operation == Operation::negate) r = hn::Neg(p);
    if constexpr (operation == Operation::abs) r = hn::Abs(p);
    if constexpr (operation == Operation::sqrt) r = hn::Sqrt(p);
    if constexpr (operation == Operation::add) r = hn::Add(p, q);
    if constexpr (operation == Operation::subtract) r = hn::Sub(p, q);
    if constexpr (operation == Operation::multiply) r = hn::Mul(p, q);
    if constexpr (operation == Operation::divide) r = hn::Div(p, q);
    if constexpr (operation == Operation::min)
      r = hn::IfThenElse(hn::Or(hn::Lt(p, q), hn::IsNaN(p)), p, q);
    if constexpr (operation == Operation::max)
      r = hn::IfThenElse(hn::Or(hn::Gt(p, q), hn::IsNaN(p)), p, q);
    if constexpr (operation == Operation::less) r = hn::IfThenElseZero(hn::Lt(p, q), one);
    if constexpr (operation == Operation::less_equal) r = hn::IfThenElseZero(hn::Le(p, q), one);
    if constexpr (operation == Operation::equal) r = hn::IfThenElseZero(hn::Eq(p, q), one);
    if constexpr (operation == Operation::select)
      r = hn::IfThenElse(hn::Eq(p, hn::Zero(d)), hn::LoadU(d, &c[i]), q);
    hn::StoreU(r, d, out + i);
  }
}

void apply_with_vectors(Operation operation, const ArrayOperand& a, const ArrayOperand& b,
                        const ArrayOperand& c, double* out, std::size_t size) {
  using enum Operation;
  switch (operation) {
    case sin:
      return approximate<sin>(a, out, size, -39000, 39000);
    case cos:
      return approximate<cos>(a, out, size, -39000, 39000);
    case exp:
      return approximate<exp>(a, out, size, -1e9, 700);
    case log:
      return approximate<log>(a, out, size, 1e-300, 1e300);
    case tanh:
      return approximate<tanh>(a, out, size, -1e300, 1e300);
    case power:
      return raise_to_power(a, b, out, size);
    case negate:
      return compute<negate>(a, b, c, out, size);
    case abs:
      return compute<abs>(a, b, c, out, size);
    case sqrt:
      return compute<sqrt>(a, b, c, out, size);
    case add:
      return compute<add>(a, b, c, out, size);
    case subtract:
      return compute<subtract>(a, b, c, out, size);
    case multiply:
      return compute<multiply>(a, b, c, out, size);
    case divide:
      return compute<divide>(a, b, c, out, size);
    case min:
      return compute<min>(a, b, c, out, size);
    case max:
      return compute<max>(a, b, c, out, size);
    case less:
      return compute<less>(a, b, c, out, size);
    case less_equal:
      return compute<less_equal>(a, b, c, out, size);
    case equal:
      return compute<equal>(a, b, c, out, size);
    case select:
      return compute<select>(a, b, c, out, size);
    default:
      for (std::size_t i = 0; i < size; ++i) out[i] = apply(operation, a[i], b[i], c[i]);
  }
}

void repeat_with_vectors(const double* values, std::size_t size, std::size_t copies, double* out) {
  const Tag d;
  // What a store writes past a value's copies, the next value overwrites.
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t k = 0; k < copies; k += hn::Lanes(d))
      hn::StoreU(hn::Set(d, values[i]), d, out + i * copies + k);
}

}  // namespace ensemble_ns::input::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ensemble_ns::input {

HWY_EXPORT(apply_with_vectors);
HWY_EXPORT(repeat_with_vectors);

void apply_to_arrays(Operation operation, const ArrayOperand& a, const ArrayOperand& b,
                     const ArrayOperand& c, double* out, std::size_t size) {
  HWY_DYNAMIC_DISPATCH(apply_with_vectors)(operation, a, b, c, out, size);
}

void repeat_each(const double* values, std::size_t size, std::size_t copies, double* out) {
  HWY_DYNAMIC_DISPATCH(repeat_with_vectors)(values, size, copies, out);
}

}  // namespace ensemble_ns::input
#endif
