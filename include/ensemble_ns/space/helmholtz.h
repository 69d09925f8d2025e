#pragma once

#include <optional>
#include <vector>

#include "ensemble_ns/space/weak_form.h"

namespace ensemble_ns {

/// The model operator of filters, extensions and preconditioners,
///
///     mass (u, v) + (diffusivity k grad u, grad v),
///
/// for each of some variables.
struct Helmholtz {
  double mass = 0;
  double diffusivity = 0;
  std::optional<PointCoefficient> k{};  ///< One by default.
  int first_variable = 0;
  int variables = 1;

  void operator()(auto& at) const {
    using Number = typename std::decay_t<decltype(at)>::Number;
    const Number kappa = diffusivity * (k ? at(*k) : Number(1.));
    for (int v = first_variable; v < first_variable + variables; ++v) {
      if (mass != 0) at.test(v, mass * at.value(v));
      if (diffusivity != 0) at.test_gradient(v, kappa * at.gradient(v));
    }
  }

  WeakForm form(const Space& space) const;
  /// y += its product with x, on the undisplaced mesh.
  void add_product(const Space& space, const Panel<double>& x, Panel<double>& y) const;
  /// For the first variable, on the undisplaced mesh.
  SparseMatrix<double> matrix(const Space& space) const {
    return form(space).matrix(first_variable);
  }
};

}  // namespace ensemble_ns
