#include "ensemble_ns/analysis/quantity.h"

#include "ensemble_ns/physics/bodies.h"

namespace ensemble_ns {

namespace {

/// The forces on the boundaries in `Forces`. They need the residual, so each step leaves them in
/// its batches; `Body` has the formula.
class Forces : public Quantity {
 public:
  static std::vector<Column> columns(const Case& input, int dimension) {
    std::vector<Column> result;
    for (const std::string& boundary : input.output.forces)
      for (int d = 0; d < dimension; ++d)
        result.push_back({"force_" + boundary + '_' + "xyz"[d], true});
    return result;
  }

  Forces(const Case& input, const Equation& equation)
      : count_(Bodies::first_torque(input, equation.space.dimension)) {}

  void evaluate(const Batch& batch, double, std::vector<Lanes>& values) const override {
    values.insert(values.end(), batch.forces.begin(), batch.forces.begin() + count_);
  }

 private:
  std::ptrdiff_t count_;
};

const bool forces_registered = register_quantity<Forces>(Place::forces);

}  // namespace

}  // namespace ensemble_ns
