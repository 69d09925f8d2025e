#pragma once

#include "ensemble_ns/time/scheme.h"

namespace ensemble_ns {

/// Schemes whose step is one linear system. With E the extrapolated flow, and w, nu* and gamma from
/// the member's group,
///
///     m(Du, v) + c(w; u + gamma (u - E), v) + c'(E - w; E, v)
///       + (nu* grad (u - E), grad v) + (nu grad E, grad v) - (p, div v) = (f, v).
///
/// This is sources + N(E) + A (u - E) + B u + S(u) = 0. Here B is the incompressibility, S holds
/// the terms that every scheme iterates on, and A is the Oseen tangent of the others, N:
///
///     A = m(mass u, v) + (1 + gamma) c(w; u, v) + (nu* grad u, grad v).
class LinearlyImplicitScheme : public Scheme {
 public:
  using Scheme::Scheme;

  /// Sets w to the group's mean of E.
  void begin_step(const Bdf& bdf, Ensemble& ensemble) const override;
  std::optional<StepFailure> solve(const Step& step, Ensemble& ensemble,
                                   StepRecord& record) const override;

 protected:
  /// The factor of c(w; u, v) in A.
  virtual double convection(const Bdf& /*bdf*/, const Group& /*group*/) const { return 1; }

  /// For a scheme whose members share nu*: which that is, and why the mean will not do.
  Sharing shared_equation() const;
  std::string objection_to_mean_viscosity(const ViscosityRatios& ratios) const;
};

}  // namespace ensemble_ns
