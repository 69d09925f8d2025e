#pragma once

#include <cmath>
#include <limits>

namespace ensemble_ns {

/// A number with its derivative in one direction. A function that is generic in its number type
/// gives its exact tangent when it is called with these (forward automatic differentiation).
template <typename Real>
struct Dual {
  Dual() = default;
  Dual(const Real& x, const Real& dx = 0.) : value(x), derivative(dx) {}

  friend Dual operator+(const Dual& a, const Dual& b) {
    return {a.value + b.value, a.derivative + b.derivative};
  }
  friend Dual operator+(const Dual& a, const Real& b) { return {a.value + b, a.derivative}; }
  friend Dual operator+(const Real& a, const Dual& b) { return b + a; }
  friend Dual operator-(const Dual& a) { return {-a.value, -a.derivative}; }
  friend Dual operator-(const Dual& a, const Dual& b) { return a + -b; }
  friend Dual operator-(const Dual& a, const Real& b) { return a + -b; }
  friend Dual operator-(const Real& a, const Dual& b) { return a + -b; }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return {a.value * b.value, a.derivative * b.value + a.value * b.derivative};
  }
  friend Dual operator*(const Dual& a, const Real& b) { return {a.value * b, a.derivative * b}; }
  friend Dual operator*(const Real& a, const Dual& b) { return b * a; }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const Real quotient = a.value / b.value;
    return {quotient, (a.derivative - quotient * b.derivative) / b.value};
  }
  friend Dual operator/(const Dual& a, const Real& b) { return {a.value / b, a.derivative / b}; }
  friend Dual operator/(const Real& a, const Dual& b) { return Dual(a) / b; }

  /// The norm of a zero vector gets the derivative zero.
  friend Dual sqrt(const Dual& a) {
    using std::sqrt;
    const Real root = sqrt(a.value);
    return {root, a.derivative / (2 * root + std::numeric_limits<double>::min())};
  }
  friend Dual exp(const Dual& a) {
    using std::exp;
    const Real power = exp(a.value);
    return {power, power * a.derivative};
  }
  friend Dual if_positive(const Dual& x, const Dual& a, const Dual& b) {
    return {if_positive(x.value, a.value, b.value),
            if_positive(x.value, a.derivative, b.derivative)};
  }

  Real value;
  Real derivative;
};

}  // namespace ensemble_ns
