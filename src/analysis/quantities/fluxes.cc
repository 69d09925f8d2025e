#include "analysis/surface.h"
#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/physics/bodies.h"
#include "ensemble_ns/physics/slip_vertices.h"

namespace ensemble_ns {

namespace {

/// For each boundary in `Fluxes`: (u.n, 1), the mean pressure, and each scalar's `ScalarOutflow`.
class Fluxes : public Quantity {
 public:
  static std::vector<Column> columns(const Case& input, int) {
    std::vector<Column> result;
    for (const std::string& boundary : input.output.fluxes) {
      result.insert(result.end(), {{"flux_" + boundary}, {"pressure_" + boundary, true}});
      // Like the pressure, these need a step's residual.
      for (const ScalarSettings& scalar : input.scalars)
        result.push_back({scalar.name + "_flux_" + boundary, true});
    }
    return result;
  }

  Fluxes(const Case& input, const Equation& equation)
      : equation_(equation),
        surfaces_(Surface::all(equation.space, input.output.fluxes, input.where("Output/Fluxes"))) {
  }

  void evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const override {
    const Space& space = equation_.space;
    const FlowState state{batch, t, batch.levels[0]};
    std::size_t outflow = Bodies::first_outflow(equation_.input, space.dimension);
    for (const Surface& surface : surfaces_) {
      const PointLoop loop = surface.loop(space, state);
      values.push_back(loop.integral([](auto& at) { return inner(at.velocity(), at.normal()); }));
      subtract_slip_vertices(space, state, surface.faces(), std::nullopt, values.back());
      values.push_back(surface.mean(space, state, loop.integral_of(Pressure(equation_))));
      for (std::size_t s = 0; s < space.scalars.size(); ++s)
        values.push_back(batch.forces[outflow++]);
    }
  }

 private:
  const Equation& equation_;
  std::vector<Surface> surfaces_;
};

const bool fluxes_registered = register_quantity<Fluxes>();

}  // namespace

}  // namespace ensemble_ns
