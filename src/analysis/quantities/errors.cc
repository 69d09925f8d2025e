#include "ensemble_ns/analysis/quantity.h"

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
  std::array<Lanes, 2> velocity_squares(const Batch& batch, double t) const;
  /// The integrals of the difference less `shift` to the powers 0, 1 and 2.
  std::array<Lanes, 3> pressure_moments(const Batch& batch, double t, const Lanes& shift) const;

  const FlowSettings& flow_;
  const Space& space_;
  const Equation& equation_;
  std::vector<Formula> gradient_;  ///< [component][direction]
  PointRule rule_;
};

PointRule error_rule(const Space& space) {
  const CellType type = space.geometry.reference.type;
  // On these cells it is the space's own rule, which has sum factorization.
  if (type == CellType::hypercube) return space.block_rules().cells;
  return {space, error_quadrature(space.dimension, type, space.cells().degree)};
}

Errors::Errors(const Case& input, const Equation& equation)
    : flow_(input.flow), space_(equation.space), equation_(equation), rule_(error_rule(space_)) {
  for (const Formula& component : flow_.exact_velocity.components)
    for (int d = 0; d < space_.dimension; ++d) gradient_.push_back(component.derivative(d));
}

std::array<Lanes, 2> Errors::velocity_squares(const Batch& batch, double t) const {
  const int dim = space_.dimension;
  std::array<Lanes, 2> squares{};
  FlowBlock at(space_, batch, t, batch.levels[0]);
  const auto add = [&](const PointArray& ours, const Formula& exact, Lanes& sums) {
    PointArray difference = at.evaluate(exact, t);
    difference.add(ours, -1);
    const PointArray square = product(difference, difference);
    at.integrate(&square, sums);
  };
  at.for_cells(rule_, std::nullopt, [&] {
    for (int c = 0; c < dim; ++c) {
      for (int d = 0; d < dim; ++d) add(at.gradient(c)[d], gradient_[c * dim + d], squares[1]);
      add(at.value(c), flow_.exact_velocity.components[c], squares[0]);
    }
  });
  for (Lanes& sums : squares) space_.ranks().sum(sums);
  return squares;
}

std::array<Lanes, 3> Errors::pressure_moments(const Batch& batch, double t,
                                              const Lanes& shift) const {
  std::array<Lanes, 3> moments{};
  const Formula exact = flow_.exact_pressure.value_or(Formula());
  FlowBlock at(space_, batch, t, batch.levels[0]);
  at.for_cells(rule_, std::nullopt, [&] {
    PointArray difference = equation_.pressure(at);
    difference.add(at(exact), -1).add(at.from_lanes(shift), -1);
    const PointArray square = product(difference, difference);
    at.integrate(nullptr, moments[0]);
    at.integrate(&difference, moments[1]);
    at.integrate(&square, moments[2]);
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
    const std::array<Lanes, 3> moments = pressure_moments(batch, t, {});
    for (int l = 0; l < batch.width; ++l) shift[l] = moments[1][l] / moments[0][l];
  }
  values.push_back(square_roots(pressure_moments(batch, t, shift)[2], space_.ranks()));
}

const bool errors_registered = register_quantity<Errors>(Place::after_derived);

}  // namespace

}  // namespace ensemble_ns
