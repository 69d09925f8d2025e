#pragma once

#include "ensemble_ns/physics/pointwise.h"

namespace ensemble_ns {

/// (nu grad u, grad v), or in the stress form (nu (grad u + (grad u)^T), grad v). The viscosity may
/// depend on the shear rate and the scalars.
class ViscousStress : public PointwiseTerm {
 public:
  ViscousStress(const Case& input, const Space& space);

  void add_integrands(FlowBlock& at, Integrands& out) const override;
  void add_tangent(FlowBlock& at, const Linearization& about, const Trial& trial,
                   Integrands& out) const override;

 private:
  /// out += factor times the gradient, or the strain
  void add_stress(FlowBlock& at, const PointArray& factor, Integrands& out) const;

  const Formula& viscosity_;
  bool transposes_;
  Formula by_shear_rate_;
  std::vector<Formula> by_scalars_;
};

/// -(nu ((grad u)^T n - (div u) n), v) on the open boundaries. With it their condition is the same
/// in the stress form as in the Laplacian one, and lets a developed flow leave undisturbed.
class OutflowStress : public PointwiseTerm {
 public:
  explicit OutflowStress(const Case& input) : viscosity_(input.flow.viscosity) {}

  void add_integrands(FlowBlock& at, Integrands& out) const override;
  void add_tangent(FlowBlock& at, const Linearization& about, const Trial& trial,
                   Integrands& out) const override;

 private:
  const Formula& viscosity_;
};

}  // namespace ensemble_ns
