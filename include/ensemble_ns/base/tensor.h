#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "ensemble_ns/base/types.h"

/// Vectors are arrays of any kind of number, and tensors are arrays of their rows.
namespace ensemble_ns {

using Tensor = std::array<Point, 3>;

inline constexpr Tensor identity_tensor = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

/// The array of `entry(i)`. Unrolled, it can stay in the registers.
template <std::size_t n, typename Entry>
constexpr auto array_of(const Entry& entry) {
  std::array<decltype(entry(0)), n> result;
#pragma GCC unroll 4
  for (int i = 0; i < int(n); ++i) result[i] = entry(i);
  return result;
}

template <typename A, typename B, std::size_t n>
constexpr auto operator+(const std::array<A, n>& a, const std::array<B, n>& b) {
  return array_of<n>([&](int i) { return a[i] + b[i]; });
}
template <typename A, typename B, std::size_t n>
constexpr auto operator-(const std::array<A, n>& a, const std::array<B, n>& b) {
  return array_of<n>([&](int i) { return a[i] - b[i]; });
}
template <typename A, std::size_t n>
constexpr auto operator-(const std::array<A, n>& a) {
  return array_of<n>([&](int i) { return -a[i]; });
}
template <typename Factor, typename A, std::size_t n>
constexpr auto operator*(const Factor& factor, const std::array<A, n>& a) {
  return array_of<n>([&](int i) { return factor * a[i]; });
}
template <typename A, std::size_t n, typename Divisor>
constexpr auto operator/(const std::array<A, n>& a, const Divisor& divisor) {
  return (1 / divisor) * a;
}
template <typename A, typename B, std::size_t n>
constexpr std::array<A, n>& operator+=(std::array<A, n>& a, const std::array<B, n>& b) {
  return a = a + b;
}
template <typename A, typename B, std::size_t n>
constexpr std::array<A, n>& operator-=(std::array<A, n>& a, const std::array<B, n>& b) {
  return a = a - b;
}

/// The sum of all products of two vectors' entries, or two tensors'.
template <typename A, typename B = double, std::size_t n>
constexpr auto inner(const std::array<A, n>& a, const std::array<B, n>& b) {
  const auto term = [&](int i) {
    if constexpr (requires { a[i].size(); })
      return inner(a[i], b[i]);
    else
      return a[i] * b[i];
  };
  auto sum = term(0);
#pragma GCC unroll 4
  for (int i = 1; i < int(n); ++i) sum = sum + term(i);
  return sum;
}

template <typename A, std::size_t n>
auto norm(const std::array<A, n>& a) {
  using std::sqrt;
  return sqrt(inner(a, a));
}

template <typename A, typename B, std::size_t n>
constexpr auto outer(const std::array<A, n>& a, const std::array<B, n>& b) {
  return array_of<n>([&](int i) { return a[i] * b; });
}

template <typename A = double, typename B = double>
constexpr auto cross(const std::array<A, 3>& a, const std::array<B, 3>& b) {
  return std::array{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                    a[0] * b[1] - a[1] * b[0]};
}

template <typename A, std::size_t n>
using TensorOf = std::array<std::array<A, n>, n>;

template <typename A, typename B, std::size_t n>
constexpr auto times(const TensorOf<A, n>& rows, const std::array<B, n>& a) {
  return array_of<n>([&](int i) { return inner(rows[i], a); });
}

template <typename A = double, std::size_t n = 3>
constexpr auto transposed(const TensorOf<A, n>& rows) {
  return array_of<n>([&](int i) { return array_of<n>([&](int k) { return rows[k][i]; }); });
}

/// The sum of a[k] * rows[k].
template <typename A, typename B, std::size_t n>
constexpr auto transposed_times(const TensorOf<A, n>& rows, const std::array<B, n>& a) {
  return times(transposed(rows), a);
}

template <typename A, std::size_t n>
constexpr A trace(const TensorOf<A, n>& rows) {
  if constexpr (n == 2)
    return rows[0][0] + rows[1][1];
  else
    return rows[0][0] + rows[1][1] + rows[2][2];
}

/// The transposed inverse times the determinant.
template <typename A, std::size_t n>
constexpr TensorOf<A, n> cofactors(const TensorOf<A, n>& rows) {
  if constexpr (n == 2)
    return {{{rows[1][1], -rows[1][0]}, {-rows[0][1], rows[0][0]}}};
  else
    return {cross(rows[1], rows[2]), cross(rows[2], rows[0]), cross(rows[0], rows[1])};
}

inline double determinant(const Tensor& rows) {
  return inner(rows[0], cross(rows[1], rows[2]));
}

inline Tensor transposed_inverse(const Tensor& rows) {
  return cofactors(rows) / determinant(rows);
}

inline Tensor product(const Tensor& a, const Tensor& b) {
  return array_of<3>([&](int i) { return transposed_times(b, a[i]); });
}

inline double separation(const Point& a, const Point& b) {
  return norm(a - b);
}

inline Point unit(const Point& a) {
  return a / norm(a);
}

/// As nearly as a rotation that was found from coordinates can be.
inline bool is_identity(const Tensor& rows) {
  double distance = 0;
  for (int k = 0; k < 3; ++k) distance += separation(rows[k], identity_tensor[k]);
  return distance < 1e-5;
}

/// Of what `vectors` span by more than `negligible`: Gram-Schmidt with pivoting.
inline std::vector<Point> orthonormal_basis(std::vector<Point> vectors, double negligible) {
  std::vector<Point> basis;
  while (!vectors.empty() && basis.size() < 3) {
    const Point longest = std::ranges::max(vectors, {}, [](const Point& a) { return norm(a); });
    if (norm(longest) < negligible) break;
    const Point& direction = basis.emplace_back(unit(longest));
    for (Point& vector : vectors) vector -= inner(vector, direction) * direction;
  }
  return basis;
}

}  // namespace ensemble_ns
