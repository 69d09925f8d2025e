#pragma once

#include "ensemble_ns/physics/pointwise.h"

namespace ensemble_ns {

/// -(f, v), for a force that depends on the scalars, as buoyancy does, or on displaced coordinates.
class BodyForce : public PointwiseTerm {
 public:
  BodyForce(const VectorFormula& force, const Space& space) : force_(force.components) {
    for (const Formula& component : force_)
      by_scalars_.push_back(derivatives_by_scalars(component, space));
  }

  void add_integrands(FlowBlock& at, Integrands& out) const override {
    for (std::size_t c = 0; !at.state.inertia_only && c < force_.size(); ++c)
      out[c].source.add(at(force_[c]), -1);
  }

  void add_tangent(FlowBlock& at, const Linearization&, const Trial& trial,
                   Integrands& out) const override {
    const int s = trial.variable - at.space.scalar_variable(0);
    for (std::size_t c = 0; s >= 0 && c < force_.size(); ++c)
      out[c].source.add(at(by_scalars_[c][s]), trial.function.value, -1);
  }

 private:
  std::vector<Formula> force_;
  std::vector<std::vector<Formula>> by_scalars_;  ///< [component][scalar]
};

}  // namespace ensemble_ns
