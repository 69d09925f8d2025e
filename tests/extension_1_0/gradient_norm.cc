#include <ensemble_ns/analysis/quantity.h>

namespace ensemble_ns {
namespace {

/// (grad u, grad u), which times a uniform viscosity is the rate of dissipation.
class GradientNorm : public Quantity {
 public:
  static std::vector<KeyDeclaration> keys() {
    return {{"Gradient norm", "", "The name of a column for the squared L2 norm of the gradient."}};
  }

  static std::vector<Column> columns(const Case& input, int /*dimension*/) {
    const std::string& name = input.settings.at("Output/Gradient norm");
    if (name.empty()) return {};
    return {{name}};
  }

  GradientNorm(const Case& /*input*/, const Equation& equation) : space_(equation.space) {}

  void evaluate(const Batch& batch, double /*t*/, std::vector<Lanes>& values) const override {
    values.push_back(quadratic_form(space_.matrices.stiffness, batch.levels[0].data(),
                                    space_.dimension, batch.width));
  }

 private:
  const Space& space_;
};

const bool gradient_norm_registered = register_quantity<GradientNorm>();

}  // namespace
}  // namespace ensemble_ns
