#pragma once

#include "ensemble_ns/analysis/line_samples.h"
#include "ensemble_ns/analysis/point_sampler.h"
#include "ensemble_ns/ensemble/ensemble.h"

namespace ensemble_ns {

/// Samples the case's lines on one mesh. All of it is collective.
class Lines {
 public:
  /// A line that misses the fluid altogether is an InputError.
  Lines(const Equation& equation, const Ensemble& ensemble);

  std::vector<LineSamples> operator()(const Ensemble& ensemble, double t) const;

 private:
  std::vector<LineSamples> lines_;  ///< Without values.
  std::vector<PointSampler> samplers_;
};

}  // namespace ensemble_ns
