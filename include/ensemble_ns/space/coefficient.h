#pragma once

#include <vector>

#include "ensemble_ns/input/formula.h"
#include "ensemble_ns/space/flow_state.h"

namespace ensemble_ns {

class FlowBlock;

/// What a term reads at a point beside the flow. It is evaluated a block of points at a time, and
/// may itself depend on the flow, through the fields that formulas know.
class Coefficient {
 public:
  virtual ~Coefficient() = default;

  /// Sets `values`, [point][column].
  virtual void evaluate(FlowBlock& block, double* values) const = 0;
  /// Whether it depends on the member alone, and so serves all blocks.
  virtual bool is_uniform(const FlowBlock& /*block*/) const { return false; }

  /// The numbers in `flow_field` of those that it uses.
  virtual std::vector<int> fields(const Space& /*space*/) const { return {}; }
  virtual bool is_differentiated_in(Tangent /*tangent*/) const { return true; }
  virtual void differentiate(FlowBlock& /*block*/, int /*field*/, double* /*values*/) const {}
};

class FormulaCoefficient : public Coefficient {
 public:
  /// Without a `time`, it is taken at that of the flow.
  explicit FormulaCoefficient(Formula of, std::optional<double> time = {})
      : formula(std::move(of)), time_(time) {}

  void evaluate(FlowBlock& block, double* values) const override;
  bool is_uniform(const FlowBlock&) const override { return !formula.depends_on_space(); }
  std::vector<int> fields(const Space& space) const override;
  void differentiate(FlowBlock& block, int field, double* values) const override;

  const Formula formula;

 private:
  std::optional<double> time_;
};

/// One number for each member of the panel.
class LaneCoefficient : public Coefficient {
 public:
  explicit LaneCoefficient(const Lanes& values) : values_(values) {}

  void evaluate(FlowBlock& block, double* values) const override;
  bool is_uniform(const FlowBlock&) const override { return true; }

 private:
  Lanes values_;
};

/// Numbers for all members, as [cell][point], or [face of the domain][point].
class PointCoefficient : public Coefficient {
 public:
  explicit PointCoefficient(std::vector<double> values = {}) : values_(std::move(values)) {}

  void evaluate(FlowBlock& block, double* values) const override;

 private:
  std::vector<double> values_;
};

/// One of x, y and z.
const Coefficient& coordinate(int direction);

}  // namespace ensemble_ns
