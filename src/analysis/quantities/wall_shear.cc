#include "analysis/surface.h"
#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/physics/stress.h"

namespace ensemble_ns {

namespace {

/// The mean of the wall shear stress's magnitude, over each boundary in `Wall shear`.
class MeanWallShear : public Quantity {
 public:
  static std::vector<Column> columns(const Case& input, int) {
    std::vector<Column> result(input.output.wall_shear.size());
    for (std::size_t b = 0; b < result.size(); ++b)
      result[b].name = "shear_" + input.output.wall_shear[b];
    return result;
  }

  MeanWallShear(const Case& input, const Equation& equation)
      : equation_(equation),
        surfaces_(Surface::all(equation.space, input.output.wall_shear,
                               input.where("Output/Wall shear"))) {}

  void evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const override {
    const FlowState state{batch, t, batch.levels[0]};
    const auto size = [&](auto& at) { return norm(wall_shear_stress(equation_.input.flow, at)); };
    for (const Surface& surface : surfaces_)
      values.push_back(surface.mean(equation_.space, state,
                                    surface.loop(equation_.space, state).integral(size)));
  }

 private:
  const Equation& equation_;
  std::vector<Surface> surfaces_;
};

const bool wall_shear_registered = register_quantity<MeanWallShear>();

}  // namespace

}  // namespace ensemble_ns
