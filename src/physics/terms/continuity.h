#pragma once

#include "ensemble_ns/physics/pointwise.h"

namespace ensemble_ns {

/// The terms of Incompressibility, for members that each have their own shape:
///
///     -(p, div v) - (div u, q) + grad_div (div u, div v)
class Continuity : public PointwiseTerm {
 public:
  explicit Continuity(double grad_div) : grad_div_(grad_div) {}

  void add_integrands(FlowBlock& at, Integrands& out) const override {
    const int pressure = at.space.pressure_variable();
    out[pressure].source.add(at.velocity_divergence(), -1);
    for (int c = 0; c < at.space.dimension; ++c) {
      out[c].flux[c].add(at.value(pressure), -1);
      if (grad_div_ > 0 && !at.state.inertia_only)
        out[c].flux[c].add(at.velocity_divergence(), grad_div_);
    }
  }

  void add_tangent(FlowBlock& at, const Linearization& about, const Trial& trial,
                   Integrands& out) const override {
    const int dim = at.space.dimension, j = trial.variable;
    for (int c = 0; c < dim; ++c) {
      if (j == at.space.pressure_variable())
        out[c].flux[c].add(trial.function.value, -1);
      else if (j >= 0 && j < dim && grad_div_ > 0 && about.is_viscous())
        out[c].flux[c].add(trial.function.gradient[j], grad_div_);
    }
  }

 private:
  double grad_div_;
};

}  // namespace ensemble_ns
