#include "ensemble_ns/space/coefficient.h"

#include "ensemble_ns/space/flow_block.h"

namespace ensemble_ns {
namespace {

class Coordinate : public Coefficient {
 public:
  explicit Coordinate(int direction) : direction_(direction) {}

  void evaluate(FlowBlock& block, double* values) const override {
    block.evaluate_position(direction_, values);
  }

 private:
  int direction_;
};

}  // namespace

const Coefficient& coordinate(int direction) {
  static const std::array all = {Coordinate(0), Coordinate(1), Coordinate(2)};
  return all[direction];
}

void FormulaCoefficient::evaluate(FlowBlock& block, double* values) const {
  block.evaluate(formula, time_.value_or(block.state.time), values);
}

std::vector<int> FormulaCoefficient::fields(const Space& space) const {
  std::vector<int> used;
  const int count = formula.depends_on_flow() ? flow_field::first_scalar + space.scalars.size() : 0;
  for (int field = 0; field < count; ++field)
    if (formula.uses_field(field)) used.push_back(field);
  return used;
}

void FormulaCoefficient::differentiate(FlowBlock& block, int field, double* values) const {
  block.evaluate(block.derivative(formula, field), time_.value_or(block.state.time), values);
}

void LaneCoefficient::evaluate(FlowBlock& block, double* values) const {
  block.broadcast(values_, values);
}

void PointCoefficient::evaluate(FlowBlock& block, double* values) const {
  block.read(values_.data(), block.points, 1, values);
}

}  // namespace ensemble_ns
