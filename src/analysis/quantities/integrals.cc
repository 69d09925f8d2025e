#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// A formula that sees the user's pressure as p.
class Integrand : public FormulaCoefficient {
 public:
  Integrand(const Formula& of, const Equation& equation)
      : FormulaCoefficient(of), pressure_(equation) {}

  void evaluate(FlowBlock& block, double* values) const override {
    if (!formula.uses_field(flow_field::pressure))
      return FormulaCoefficient::evaluate(block, values);
    Scratch<double> pressure(block.points, block.columns);
    pressure_.evaluate(block, pressure.data());
    block.evaluate(formula, block.state.time, values, pressure.data());
  }

 private:
  Pressure pressure_;
};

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
    std::deque<Integrand> integrands;
    for (const Integral& integral : equation_.input.output.integrals)
      integrands.emplace_back(integral.integrand, equation_);
    const std::vector<Lanes> sums =
        PointLoop(equation_.space, {batch, t, batch.levels[0]}).integrals([&](auto& at) {
          for (const Coefficient& integrand : integrands) at.keep(at(integrand));
        });
    values.insert(values.end(), sums.begin(), sums.end());
  }

 private:
  const Equation& equation_;
};

const bool integrals_registered = register_quantity<Integrals>();

}  // namespace

}  // namespace ensemble_ns
