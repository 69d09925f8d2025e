#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// The first rank's share is the whole.
Lanes square_roots(Lanes squares, const Communicator& ranks) {
  for (double& square : squares) square = ranks.is_root() ? std::sqrt(square) : 0;
  return squares;
}

/// As far as the exact solution is given, the L2 norms of the velocity's error, of its gradient,
/// and of the pressure's. A floating pressure is compared up to a constant.
class Errors : public Quantity {
 public:
  static std::vector<Column> columns(const Case& input, int) {
    std::vector<Column> result;
    if (input.flow.exact_velocity.given()) result = {{"error_velocity_l2"}, {"error_velocity_h1"}};
    if (input.flow.exact_pressure) result.push_back({"error_pressure_l2", true});
    return result;
  }

  Errors(const Case& input, const Equation& equation);

  void evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const override;

 private:
  std::vector<Lanes> velocity_squares(const Batch& batch, double t) const;
  /// The integrals of the difference less `shift` to the powers 0, 1 and 2.
  std::vector<Lanes> pressure_moments(const Batch& batch, double t, const Lanes& shift) const;

  const FlowSettings& flow_;
  const Space& space_;
  const Equation& equation_;
  std::vector<Formula> gradient_;  ///< [component][direction]
  Rule rule_;
};

Rule error_rule(const Space& space) {
  const CellType type = space.geometry.reference.type;
  // On these cells it is the space's own rule, whose maps are kept.
  if (type == CellType::hypercube) return space.cell_rule();
  return space.make_rule(error_quadrature(space.dimension, type, space.cells().degree));
}

Errors::Errors(const Case& input, const Equation& equation)
    : flow_(input.flow), space_(equation.space), equation_(equation), rule_(error_rule(space_)) {
  for (const Formula& component : flow_.exact_velocity.components)
    for (int d = 0; d < space_.dimension; ++d) gradient_.push_back(component.derivative(d));
}

std::vector<Lanes> Errors::velocity_squares(const Batch& batch, double t) const {
  std::vector<Lanes> squares =
      PointLoop(space_, {batch, t, batch.levels[0]}, {.rule = &rule_})
          .integrals([&]<typename At>(At& at) {
            constexpr int dim = At::dim;
            const auto error = at.velocity() - array_of<dim>([&](int c) {
                                 return at(flow_.exact_velocity.components[c]);
                               });
            const auto slope =
                at.velocity_gradient() - array_of<dim>([&](int c) {
                  return array_of<dim>([&](int m) { return at(gradient_[c * dim + m]); });
                });
            return std::tuple(inner(error, error), inner(slope, slope));
          });
  for (Lanes& sums : squares) space_.ranks().sum(sums);
  return squares;
}

std::vector<Lanes> Errors::pressure_moments(const Batch& batch, double t,
                                            const Lanes& shift) const {
  const Formula exact = flow_.exact_pressure.value_or(Formula());
  const Pressure pressure(equation_);
  const LaneCoefficient level(shift);
  std::vector<Lanes> moments =
      PointLoop(space_, {batch, t, batch.levels[0]}, {.rule = &rule_})
          .integrals([&]<typename At>(At& at) {
            const auto difference = at(pressure) - at(exact) - at(level);
            return std::tuple(typename At::Number(1.), difference, difference * difference);
          });
  for (Lanes& sums : moments) space_.ranks().sum(sums);
  return moments;
}

void Errors::evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const {
  if (flow_.exact_velocity.given())
    for (const Lanes& squares : velocity_squares(batch, t))
      values.push_back(square_roots(squares, space_.ranks()));
  if (!flow_.exact_pressure) return;
  Lanes shift{};
  if (space_.is_closed()) {
    const std::vector<Lanes> moments = pressure_moments(batch, t, {});
    for (int l = 0; l < batch.width; ++l) shift[l] = moments[1][l] / moments[0][l];
  }
  values.push_back(square_roots(pressure_moments(batch, t, shift)[2], space_.ranks()));
}

const bool errors_registered = register_quantity<Errors>(Place::after_derived);

}  // namespace

}  // namespace ensemble_ns
