#include <ensemble_ns/analysis/quantity.h>
#include <ensemble_ns/space/point_loop.h>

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

  void evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const override {
    const PointLoop cells(space_, {batch, t, batch.levels[0]});
    values.push_back(cells.integral(
        [](auto& at) { return inner(at.velocity_gradient(), at.velocity_gradient()); }));
  }

 private:
  const Space& space_;
};

const bool gradient_norm_registered = register_quantity<GradientNorm>();

}  // namespace
}  // namespace ensemble_ns
