#pragma once

#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

class ScalarFlux;

/// What of a scalar T leaves through a boundary. With R its residual, and chi and psi as in Body,
///
///     (chi, T u.n) - R(psi) - (chi - psi, kappa dT/dn) - (chi, g).
///
/// The third term is on the faces where T is given or periodic, and the last on those through which
/// g diffuses in. So the outflows of all boundaries balance the sources to the solver's tolerance.
class ScalarOutflow {
 public:
  /// `equation` must outlive it.
  ScalarOutflow(const Equation& equation, const std::vector<int>& patches, int scalar);

  /// This rank's share.
  Lanes operator()(const FlowState& state, const Panel<double>& residual) const;

  std::vector<double> test;  ///< psi

 private:
  const Equation& equation_;
  int scalar_;
  struct Part {
    std::vector<const Face*> faces;
    std::shared_ptr<const ScalarFlux> condition;  ///< Null without one.
  };
  std::vector<Part> parts_;  ///< One for each patch.
  std::vector<const Face*> rim_;
  PointCoefficient rim_factors_;  ///< chi - psi
};

}  // namespace ensemble_ns
