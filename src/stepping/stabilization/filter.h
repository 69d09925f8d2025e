#pragma once

#include "ensemble_ns/ensemble/ensemble.h"

namespace ensemble_ns {

/// Evolve, filter, relax (Layton, Rebholz and Trenchea 2012). From the result w of a step it solves
///
///     (delta^2 a grad f, grad v) + (f, v) - (r, div v) = (w, v),   div f = 0
///
/// and takes (1 - chi) w + chi f. The indicator a is the members' largest |w - F w| over their
/// largest speed, for the Helmholtz filter F, so that one matrix serves all members. Those
/// with different shapes share the radius and the indicator at corresponding points.
class Filter {
 public:
  /// The arguments must outlive it.
  Filter(const StabilizationSettings& settings, const SharedSolver& solver, int n_members);

  /// Filters each batch's `next`.
  void apply(double step, Ensemble& ensemble, StepRecord& record);

 private:
  /// (f, v) + (delta^2 a grad f, grad v) for the indicator a at each point.
  std::shared_ptr<LinearizedForm> operator_of(std::vector<double> indicator, Operator::Kind kind,
                                              const Ensemble& ensemble) const;
  /// Each node's largest |w - F w| over the members.
  std::vector<double> roughness(double tolerance, Ensemble& ensemble);

  const StabilizationSettings& settings_;
  const SharedSolver& solver_;
  std::vector<double> radii_;  ///< Of each cell.
  WeakForm incompressibility_;
  std::shared_ptr<ConstantMatrices> constants_ = std::make_shared<ConstantMatrices>();
  std::shared_ptr<LinearizedForm> helmholtz_;
  LaggedPreconditioner helmholtz_preconditioner_;
  LaggedPreconditioner preconditioner_;
  std::vector<Contraction> contractions_;  ///< By each batch's first member.
};

}  // namespace ensemble_ns
