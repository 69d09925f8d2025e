#include "ensemble_ns/analysis/quantity.h"

namespace ensemble_ns {

namespace {

/// 1/2 (u, u)
class KineticEnergy : public Quantity {
 public:
  static std::vector<Column> columns(const Case&, int) { return {{"kinetic_energy"}}; }

  KineticEnergy(const Case&, const Equation& equation) : space_(equation.space) {}

  void evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const override {
    Lanes& energies = values.emplace_back();
    if (batch.is_displaced()) {
      FlowBlock at(space_, batch, t, batch.levels[0]);
      at.for_cells([&] {
        PointArray square;
        for (int c = 0; c < space_.dimension; ++c) square.add(at.value(c), at.value(c));
        at.integrate(&square, energies);
      });
    } else {
      energies = quadratic_form(space_.matrices.folded_mass, batch.levels[0].data(),
                                space_.dimension, batch.width);
    }
    for (double& energy : energies) energy /= 2;
  }

 private:
  const Space& space_;
};

const bool kinetic_energy_registered = register_quantity<KineticEnergy>(Place::energy);

}  // namespace

}  // namespace ensemble_ns
