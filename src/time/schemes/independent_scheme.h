#pragma once

#include "time/schemes/implicit_scheme.h"
#include "time/schemes/linearly_implicit.h"

namespace ensemble_ns {

/// Each member on its own, convected by its extrapolated flow (Baker 1976): w = E, nu* = nu and
/// gamma = 0, or
///
///     m(Du, v) + c(E; u, v) + (nu grad u, grad v) - (p, div v) = (f, v).
///
/// It is stable at any step, and needs a matrix for each member.
class IndependentScheme : public LinearlyImplicitScheme {
 public:
  using LinearlyImplicitScheme::LinearlyImplicitScheme;

  Sharing sharing() const override {
    return {.matrix = Sharing::Matrix::none, .order = time_.order};
  }
};

/// A viscosity that follows the flow cannot be taken at E: at order 2, a power law would be
/// unstable from an exponent of 4/3 on. So each member solves the implicit formula with its own
/// matrix.
class NonlinearIndependentScheme : public ImplicitScheme {
 public:
  using ImplicitScheme::ImplicitScheme;

  Sharing sharing() const override {
    Sharing alone = ImplicitScheme::sharing();
    alone.matrix = Sharing::Matrix::none;
    return alone;
  }
};

}  // namespace ensemble_ns
