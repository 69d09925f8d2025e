#pragma once

#include "ensemble_ns/physics/pointwise.h"

namespace ensemble_ns {

/// (du/dt, v) + (u.grad u, v) + 1/2 (div u, u.v), where MomentumTerm does not serve.
class Convection : public PointwiseTerm {
 public:
  void add_integrands(FlowBlock& at, Integrands& out) const override {
    if (!at.state.rate) return;
    for (int c = 0; c < at.space.dimension; ++c) {
      out[c].source = std::move(at.rate(c).add(out[c].source));
      if (at.state.inertia_only) continue;
      const PointArray& divergence = at.velocity_divergence();
      out[c].source.add(divergence, at.value(c), 0.5);
      for (int m = 0; m < at.space.dimension; ++m)
        out[c].source.add(at.value(m), at.gradient(c)[m]);
    }
  }

  void add_tangent(FlowBlock& at, const Linearization& about, const Trial& trial,
                   Integrands& out) const override {
    if (trial.variable != Trial::each_component || !at.state.members.is_displaced()) return;
    const auto& [value, gradient] = trial.function;
    out[0].source.add(value, about.mass);
    if (about.mean_flow)
      out[0].source.add(at.velocity_divergence(), value, 0.5).add(at.along_velocity(gradient));
  }
};

/// The derivative of convection by the convecting flow, which turns Picard's method into Newton's:
///
///     (du.grad u, v) + 1/2 (div du, u.v)
class NewtonConvection : public PointwiseTerm {
 public:
  void add_tangent(FlowBlock& at, const Linearization&, const Trial& trial,
                   Integrands& out) const override {
    const int j = trial.variable;
    for (int c = 0; j >= 0 && j < at.space.dimension && c < at.space.dimension; ++c)
      out[c]
          .source.add(trial.function.value, at.gradient(c)[j])
          .add(trial.function.gradient[j], at.value(c), 0.5);
  }
};

}  // namespace ensemble_ns
