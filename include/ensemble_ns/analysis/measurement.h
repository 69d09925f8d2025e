#pragma once

#include <memory>
#include <vector>
#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/ensemble/ensemble.h"

namespace ensemble_ns {

/// Measures the members' quantities on one mesh.
class Measurement {
 public:
  /// The arguments must outlive it.
  Measurement(const Case& input, const Equation& equation, const Quantities& quantities);

  /// Must come first. A probe outside a member's shape is an InputError.
  void prepare(const Ensemble& ensemble);

  /// [member][quantity] of the newest level, on all ranks; NaN for a dropped member.
  std::vector<double> operator()(const Ensemble& ensemble, double t) const;

 private:
  void measure(const Ensemble& ensemble, const Batch& batch, double t,
               std::vector<double>& all) const;

  const Quantities& quantities_;
  std::vector<std::unique_ptr<Quantity>> measured_;
};

}  // namespace ensemble_ns
