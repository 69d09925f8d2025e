#include "ensemble_ns/analysis/quantity.h"

namespace ensemble_ns {

namespace {

/// The user's formulas in the flow's fields, over the domain.
class Integrals : public Quantity {
 public:
  static std::vector<Column> columns(const Case& input, int) {
    std::vector<Column> result;
    result.reserve(input.output.integrals.size());
    for (const auto& [name, integrand] : input.output.integrals)
      result.push_back({name, integrand.uses_field(flow_field::pressure)});
    return result;
  }

  Integrals(const Case&, const Equation& equation) : equation_(equation) {}

  void evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const override {
    const std::vector<Integral>& integrals = equation_.input.output.integrals;
    const std::size_t first = values.size();
    values.resize(first + integrals.size());
    FlowBlock at(equation_.space, batch, t, batch.levels[0]);
    at.for_cells([&] {
      for (std::size_t k = 0; k < integrals.size(); ++k) {
        const Formula& integrand = integrals[k].integrand;
        const PointArray pressure =
            integrand.uses_field(flow_field::pressure) ? equation_.pressure(at) : PointArray();
        at.integrate(&at(integrand, &pressure), values[first + k]);
      }
    });
  }

 private:
  const Equation& equation_;
};

const bool integrals_registered = register_quantity<Integrals>();

}  // namespace

}  // namespace ensemble_ns
