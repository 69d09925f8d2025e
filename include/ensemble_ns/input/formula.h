#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ensemble_ns/base/error.h"
#include "ensemble_ns/base/types.h"

namespace ensemble_ns {

/// The names that a formula may use beside `x y z t pi`.
struct Symbols {
  std::map<std::string, double> constants;
  /// Values that differ between members, in the order in which evaluation receives them.
  std::vector<std::string> variables;
};

struct SeparatedFormula;

/// A scalar function of position, time and member. Immutable, cheap to copy, safe to share
/// between threads. The default is zero.
class Formula {
 public:
  Formula();
  /// Throws an InputError if the text is malformed, or is a constant that is not finite.
  Formula(std::string_view text, const Symbols& symbols, const Location& where = {});

  const std::string& text() const;
  const Location& location() const;

  bool is_zero() const;
  bool depends_on_space() const;
  bool depends_on_time() const;
  bool depends_on_member() const;

  double operator()(const Point& x, double t, std::span<const double> variables) const;

  /// Evaluates at many points for `lanes` members side by side. `variables[v * lanes + l]` is
  /// variable v of lane l, and the value at point p goes to `out[p * stride + l]`.
  void evaluate(std::span<const Point> points, double t, const double* variables, int lanes,
                double* out, std::size_t stride) const;

  /// The exact partial derivative along x, y or z.
  Formula derivative(int direction) const;

  SeparatedFormula separate() const;

 private:
  struct Program;
  explicit Formula(std::shared_ptr<const Program> program);

  std::shared_ptr<const Program> program_;
};

/// f(x, t, member) = sum of space(x) * amplitude(t, member), plus a remainder that does not
/// factor. The integrals of the first part are computed once for a whole run.
struct SeparatedFormula {
  struct Product {
    Formula space;
    Formula amplitude;
  };
  std::vector<Product> products;
  Formula remainder;
};

/// A vector field as typed, `u; v` or `u; v; w`. No components stand for zero in any dimension.
struct VectorFormula {
  std::vector<Formula> components;
  Location where;

  bool given() const { return !components.empty(); }
  bool depends_on_time() const;
};

}  // namespace ensemble_ns
