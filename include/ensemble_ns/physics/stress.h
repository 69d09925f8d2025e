#pragma once

#include "ensemble_ns/input/case.h"
#include "ensemble_ns/space/quadrature_point.h"

namespace ensemble_ns {

/// (grad u)^T n - (div u) n on a face, which holds only derivatives along it.
auto transposed_traction(auto& at) {
  const auto gradient = at.velocity_gradient();
  return transposed_times(gradient, at.normal()) - trace(gradient) * at.normal();
}

/// -rho nu (S n - (n.S n) n) on a face, with the strain S.
auto wall_shear_stress(const FlowSettings& flow, auto& at) {
  const auto traction = times(at.strain(), at.normal());
  return -at(flow.density) * at(flow.viscosity) *
         (traction - inner(traction, at.normal()) * at.normal());
}

}  // namespace ensemble_ns
