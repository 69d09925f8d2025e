#pragma once

#include <array>
#include <cfloat>
#include <tuple>

#include "ensemble_ns/base/tensor.h"
#include "ensemble_ns/space/cell_block.h"
#include "ensemble_ns/space/coefficient.h"

namespace ensemble_ns {

/// Numbers the arrays of a block. A slope is along an axis of the reference cell.
namespace slot {
inline constexpr int per_variable = 6;
constexpr int value(int variable) {
  return per_variable * variable;
}
constexpr int slope(int variable, int axis) {
  return value(variable) + 1 + axis;
}
constexpr int rate(int variable) {
  return value(variable) + 4;
}
constexpr int mean_flow(int component) {
  return value(component) + 5;
}
}  // namespace slot

template <typename Number>
Number magnitude(const Number& x) {
  return if_positive(x, x, -x);
}

/// Zero unless x is positive and finite.
template <typename Number>
Number positive_part(const Number& x) {
  return if_positive(x, if_positive(DBL_MAX - x, x, Number{}), Number{});
}

/// a.G a for the cell's metric G, from a's slopes of the reference coordinates. On a simplex, half
/// the sum over all barycentric coordinates favours no vertex.
template <typename Number, std::size_t dim>
Number metric_square(const std::array<Number, dim>& slopes, bool is_simplex) {
  const Number last = inner(slopes, array_of<dim>([](int) { return 1.; }));
  return is_simplex ? 0.5 * (inner(slopes, slopes) + last * last) : inner(slopes, slopes);
}

/// What a term or a quantity sees: the flow at one point, in a number type that it must not rely
/// on. SIMD numbers give its value, dual numbers its tangent, and a trace tells what it uses. It
/// may branch on its own settings, but on numbers only by `if_positive`.
template <typename Storage, int dimension>
class QuadraturePoint {
 public:
  static constexpr int dim = dimension;
  using Number = typename Storage::Number;  ///< Of what depends on the flow.
  using Real = typename Storage::Real;      ///< Of what does not.
  using Vector = std::array<Number, dim>;
  using Gradient = TensorOf<Number, dim>;  ///< d u_c / d x_m as [c][m]

  explicit QuadraturePoint(const Storage& storage) : storage_(storage) {}

  const FlowState& state() const { return storage_.state(); }

  /// The variables are numbered as in the Space.
  Number value(int variable) { return storage_.input(slot::value(variable)); }
  Number rate(int variable) { return storage_.rate(variable); }
  Vector gradient(int variable) {
    return transposed_times(inverse_jacobian(), array_of<dim>([&](int k) {
                              return storage_.input(slot::slope(variable, k));
                            }));
  }

  Vector velocity() {
    return array_of<dim>([&](int c) { return value(c); });
  }
  Vector velocity_rate() {
    return array_of<dim>([&](int c) { return rate(c); });
  }
  Gradient velocity_gradient() {
    return array_of<dim>([&](int c) { return gradient(c); });
  }
  /// grad u + (grad u)^T
  Gradient strain() {
    const Gradient g = velocity_gradient();
    return g + transposed(g);
  }
  /// In two dimensions it has the third component alone.
  std::array<Number, 3> vorticity() {
    const Gradient g = velocity_gradient();
    if constexpr (dim == 2)
      return {Number{}, Number{}, g[1][0] - g[0][1]};
    else
      return {g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]};
  }
  Number pressure() { return value(dim); }
  /// The state's, or zero.
  auto mean_flow() {
    return array_of<dim>([&](int c) { return storage_.real(slot::mean_flow(c)); });
  }
  /// The velocity, where it carries something. See `Tangent`.
  Vector convecting_velocity() {
    if (storage_.tangent() >= Tangent::newton || !state().mean_flow)
      return frozen(velocity(), Tangent::picard);
    const auto w = mean_flow();
    return array_of<dim>([&](int c) { return Number(w[c]); });
  }

  /// Both must outlive the loop.
  Number operator()(const Formula& formula) { return storage_.coefficient(formula); }
  /// The loop knows a formula by its address, so it must outlive the call.
  Number operator()(const Formula&&) = delete;
  Number operator()(const Coefficient& coefficient) { return storage_.coefficient(coefficient); }
  Vector position() {
    return array_of<dim>([&](int m) { return (*this)(coordinate(m)); });
  }
  /// Of a face, outward.
  auto normal() {
    return array_of<dim>([&](int m) { return storage_.geometry(geometry_entry::normal + m); });
  }
  /// The gradient of each reference coordinate.
  TensorOf<Real, dim> inverse_jacobian() {
    return array_of<dim>([&](int k) {
      return array_of<dim>([&](int m) { return storage_.geometry(geometry_entry::inverse(k, m)); });
    });
  }

  /// The same value, which tangents up to this one take as given.
  Number frozen(const Number& x, Tangent up_to = Tangent::newton) {
    return storage_.tangent() <= up_to ? Storage::without_derivative(x) : x;
  }
  Vector frozen(const Vector& a, Tangent up_to = Tangent::newton) {
    return array_of<dim>([&](int c) { return frozen(a[c], up_to); });
  }

  /// A term may use one of these, once. See `CellBlock::Operation`.
  Number cell_mean(const Number& x) {
    return storage_.apply(CellBlock::Operation::mean, std::array{x});
  }
  Number divergence(const Vector& a) { return storage_.apply(CellBlock::Operation::divergence, a); }

  /// Adds (f, v) to the residual, for the test function v of a variable.
  void test(int variable, const Number& f) { storage_.add(slot::value(variable), weight() * f); }
  /// Adds (flux, grad v).
  template <typename T>
  void test_gradient(int variable, const std::array<T, dim>& flux) {
    const auto mapped = times(weight() * inverse_jacobian(), flux);
#pragma GCC unroll 3
    for (int k = 0; k < dim; ++k) storage_.add(slot::slope(variable, k), mapped[k]);
  }
  /// The same for the velocity and the pressure, whose sums stay in the registers.
  template <typename T>
  void test_velocity(const std::array<T, dim>& f) {
    force_ += f;
    tests_velocity_ = true;
  }
  void test_velocity_gradient(const Gradient& flux) {
    flux_ += flux;
    tests_velocity_gradient_ = true;
  }
  /// Adds (f, div v).
  void test_divergence(const Number& f) {
#pragma GCC unroll 3
    for (int c = 0; c < dim; ++c) flux_[c][c] = flux_[c][c] + f;
    tests_velocity_gradient_ = true;
  }
  void test_pressure(const Number& f) {
    continuity_ = continuity_ + f;
    tests_pressure_ = true;
  }

  /// The loop calls this last.
  void finish() {
    const Real w = weight();
#pragma GCC unroll 3
    for (int c = 0; c < dim; ++c) {
      if (tests_velocity_) storage_.put(slot::value(c), w * force_[c]);
      if (!tests_velocity_gradient_) continue;
      const Vector mapped = times(w * inverse_jacobian(), flux_[c]);
#pragma GCC unroll 3
      for (int k = 0; k < dim; ++k) storage_.put(slot::slope(c, k), mapped[k]);
    }
    if (tests_pressure_) storage_.put(slot::value(dim), w * continuity_);
  }

  /// Appends what a function returns to its results. A vector takes three places.
  void keep(const Number& x) {
    storage_.keep(x);
  }
  template <typename T, std::size_t n>
  void keep(const std::array<T, n>& a) {
#pragma GCC unroll 3
    for (std::size_t i = 0; i < 3; ++i) keep(i < n ? a[i] : T{});
  }
  template <typename... T>
  void keep(const std::tuple<T...>& all) {
    std::apply([&](const T&... each) { (keep(each), ...); }, all);
  }

 private:
  Real weight() {
    return storage_.weight();
  }

  Storage storage_;
  // A sum that starts with minus zero costs no addition.
  Number continuity_ = -Number{};
  Vector force_ = -Vector{};
  Gradient flux_ = -Gradient{};
  bool tests_velocity_ = false, tests_velocity_gradient_ = false, tests_pressure_ = false;
};

}  // namespace ensemble_ns
