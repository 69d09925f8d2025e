#pragma once

#include <string>

namespace ensemble_ns {

/// The distribution of center + scale * s, or of its exponential, where s is standard normal or
/// uniform on [-1, 1].
struct Distribution {
  std::string parameter;
  bool normal = false;
  bool logarithmic = false;
  double center = 0;
  double scale = 1;

  /// Throws an InputError without a location if the value overflows.
  double value_at(double s) const;
  /// For 0 < probability < 1.
  double quantile(double probability) const;
  /// The inverse of `value_at`.
  double standardized(double value) const;
};

}  // namespace ensemble_ns
