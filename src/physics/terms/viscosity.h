#pragma once

#include "ensemble_ns/space/coefficient.h"

namespace ensemble_ns {

/// The viscosity in the cells, with the eddy viscosity. A linearization may put one that the
/// members share in the place of its value.
class Viscosity : public FormulaCoefficient {
 public:
  using FormulaCoefficient::FormulaCoefficient;

  void evaluate(FlowBlock& block, double* values) const override;
  bool is_uniform(const FlowBlock& block) const override;
  bool is_differentiated_in(Tangent tangent) const override { return tangent > Tangent::oseen; }
  void differentiate(FlowBlock& block, int field, double* values) const override;
};

}  // namespace ensemble_ns
