#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/physics/norms.h"

namespace ensemble_ns {

namespace {

/// 1/2 (u, u)
class KineticEnergy : public Quantity {
 public:
  static std::vector<Column> columns(const Case&, int) { return {{"kinetic_energy"}}; }

  KineticEnergy(const Case&, const Equation& equation) : space_(equation.space) {}

  void evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const override {
    values.push_back(0.5 * squared_norm(space_, {batch, t, batch.levels[0]}));
  }

 private:
  const Space& space_;
};

const bool kinetic_energy_registered = register_quantity<KineticEnergy>(Place::energy);

}  // namespace

}  // namespace ensemble_ns
