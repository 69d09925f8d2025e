#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/physics/bodies.h"

namespace ensemble_ns {

namespace {

/// The moments of the forces on the boundaries in `Torques`. `Body` has the formula.
class Torques : public Quantity {
 public:
  static std::vector<Column> columns(const Case& input, int dimension) {
    std::vector<Column> result;
    for (const Probe& center : input.output.torques)
      for (int d = dimension == 2 ? 2 : 0; d < 3; ++d)
        result.push_back({"torque_" + center.name + '_' + "xyz"[d], true});
    return result;
  }

  Torques(const Case& input, const Equation& equation)
      : first_(Bodies::first_torque(input, equation.space.dimension)),
        end_(Bodies::first_outflow(input, equation.space.dimension)) {}

  void evaluate(const Batch& batch, double, std::vector<Lanes>& values) const override {
    values.insert(values.end(), batch.forces.begin() + first_, batch.forces.begin() + end_);
  }

 private:
  std::ptrdiff_t first_, end_;
};

const bool torques_registered = register_quantity<Torques>();

}  // namespace

}  // namespace ensemble_ns
