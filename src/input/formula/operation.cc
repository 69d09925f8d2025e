#include "input/formula/operation.h"

#include <cmath>
#include <limits>

namespace ensemble_ns::input {

double apply(Operation operation, double a, double b, double c) {
  using enum Operation;
  switch (operation) {
    case negate:
      return -a;
    case sin:
      return std::sin(a);
    case cos:
      return std::cos(a);
    case tan:
      return std::tan(a);
    case asin:
      return std::asin(a);
    case acos:
      return std::acos(a);
    case atan:
      return std::atan(a);
    case sinh:
      return std::sinh(a);
    case cosh:
      return std::cosh(a);
    case tanh:
      return std::tanh(a);
    case asinh:
      return std::asinh(a);
    case acosh:
      return std::acosh(a);
    case atanh:
      return std::atanh(a);
    case exp:
      return std::exp(a);
    case log:
      return std::log(a);
    case log2:
      return std::log2(a);
    case log10:
      return std::log10(a);
    case sqrt:
      return std::sqrt(a);
    case abs:
      return std::abs(a);
    case erf:
      return std::erf(a);
    case erfc:
      return std::erfc(a);
    case floor:
      return std::floor(a);
    case ceil:
      return std::ceil(a);
    case round:
      return std::round(a);
    case sign:
      return a > 0 ? 1 : a < 0 ? -1 : a;
    case add:
      return a + b;
    case subtract:
      return a - b;
    case multiply:
      return a * b;
    case divide:
      return a / b;
    case power:
      return std::pow(a, b);
    case atan2:
      return std::atan2(a, b);
    // Unlike std::fmin and std::fmax, these do not hide a NaN.
    case min:
      return a < b || std::isnan(a) ? a : b;
    case max:
      return a > b || std::isnan(a) ? a : b;
    case less:
      return a < b;
    case less_equal:
      return a <= b;
    case equal:
      return a == b;
    case select:
      return a != 0 ? b : c;
    case constant:
    case coordinate:
    case time:
    case variable:
    case field:
    case series:
    case series_slope:
      break;
  }
  return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace ensemble_ns::input
