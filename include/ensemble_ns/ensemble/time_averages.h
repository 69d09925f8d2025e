#pragma once

#include "ensemble_ns/ensemble/ensemble.h"
#include "ensemble_ns/physics/nodal_fields.h"

namespace ensemble_ns {

/// Integrates each member's fields over time from `Statistics start`, by the trapezoidal rule. The
/// integrals are in each batch: those of a flow's rows, and then, if there are walls in `Wall
/// shear`, the stress's components and its magnitude for each of the velocity's nodes.
class TimeAverages {
 public:
  explicit TimeAverages(const Equation& equation);

  int wall_fields() const { return shear_ ? space_.dimension + 1 : 0; }
  /// Adds the step that has led to the newest level.
  void add_step(double from, double to, Ensemble& ensemble) const;

  /// Before `Statistics start` they are those of the newest level.
  Panel<double> averages(const Batch& batch, double t) const;

 private:
  /// sums += weight times the fields of a flow
  void add(const Batch& batch, const Panel<double>& flow, double t, double weight,
           Panel<double>& sums) const;

  const Space& space_;
  double start_;
  std::optional<WallShear> shear_;
};

}  // namespace ensemble_ns
