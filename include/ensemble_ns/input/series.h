#pragma once

#include <string>
#include <vector>

namespace ensemble_ns {

/// A measured curve, linear between its rows.
struct Series {
  std::string name;
  std::string file;
  std::vector<double> times;  ///< Increasing, and at least two.
  std::vector<double> values;
  bool periodic = false;  ///< If so, it repeats from its last time on.

  bool covers(double t) const;
  /// Both are NaN at a time that it does not cover.
  double operator()(double t) const;
  double slope(double t) const;
};

}  // namespace ensemble_ns
