#pragma once

#include <string>
#include <vector>

#include "ensemble_ns/base/types.h"

namespace ensemble_ns {

/// The flow along one of the `Lines` at one time.
struct LineSamples {
  std::string name;
  int dimension = 2;
  std::vector<Point> points;
  std::vector<std::string> variables;
  /// [member][point][variable]; NaN outside the fluid, and for a member that has failed.
  std::vector<double> values;

  double operator()(int member, std::size_t point, std::size_t variable) const {
    return values[(member * points.size() + point) * variables.size() + variable];
  }
};

}  // namespace ensemble_ns
