#include "ensemble_ns/physics/data.h"
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>
#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

std::vector<Formula> formulas_of(const BoundaryCondition& condition) {
  std::vector<Formula> formulas = condition.velocity.components;
  for (const auto& [key, formula] : condition.formulas) formulas.push_back(formula);
  for (const auto* by_scalar : {&condition.scalar_values, &condition.scalar_fluxes})
    for (const auto& [scalar, formula] : *by_scalar) formulas.push_back(formula);
  return formulas;
}

bool boundary_depends_on_time(const Case& input) {
  return std::ranges::any_of(input.boundaries, [](const BoundaryCondition& condition) {
    return std::ranges::any_of(formulas_of(condition), &Formula::depends_on_time);
  });
}

std::vector<Formula> formulas_of_momentum(const Case& input) {
  std::vector<Formula> formulas = input.flow.forcing.components;
  formulas.push_back(input.flow.viscosity);
  for (const auto& [key, formula] : input.flow.formulas) formulas.push_back(formula);
  return formulas;
}

std::vector<Formula> formulas_in_cells(const Case& input) {
  std::vector<Formula> formulas = formulas_of_momentum(input);
  for (const ScalarSettings& scalar : input.scalars)
    formulas.insert(formulas.end(), {scalar.diffusivity, scalar.source});
  return formulas;
}

bool data_depend_on_time(const Case& input) {
  return std::ranges::any_of(formulas_in_cells(input), &Formula::depends_on_time) ||
         boundary_depends_on_time(input);
}

std::string circumstances(const Formula& formula, int dimension, const Point& x, double t,
                          int member) {
  std::string text = fmt::format(" for member {}", member + 1);
  if (formula.depends_on_space())
    text += fmt::format(" at ({:.6g})", fmt::join(x.begin(), x.begin() + dimension, ", "));
  if (formula.depends_on_time()) text += fmt::format(" at t = {:.6g}", t);
  return text;
}

std::vector<double> sample_times(const TimeSettings& time) {
  constexpr int n_samples = 12;
  std::vector<double> times = {std::min(time.time_step, time.end_time), time.end_time};
  // Multiples of the golden ratio fall in step with no period.
  for (int i = 1; std::ssize(times) < n_samples; ++i)
    times.push_back(time.end_time * std::fmod(i * 0.6180339887498949, 1));
  return times;
}

void evaluate_viscosity(const Formula& formula, const Space& space, const MemberLanes& lanes,
                        double t, std::vector<double>& values, const Panel<double>& flow) {
  const Point anywhere{};
  const std::span<const Point> points = formula.depends_on_space()
                                            ? std::span(space.geometry.point_positions)
                                            : std::span(&anywhere, 1);
  values.resize(points.size() * lanes.width);
  if (formula.depends_on_space()) {
    PointLoop(space, {lanes, t, flow})
        .for_each_block(FormulaCoefficient(formula), [&](FlowBlock& block, const double* own) {
          block.write(own, values.data());
        });
  } else {
    lanes.evaluate(formula, points, t, values.data(), lanes.width);
  }
  const auto wrong =
      std::ranges::find_if_not(values, [](double nu) { return nu > 0 && std::isfinite(nu); });
  if (wrong == values.end()) return;
  const std::size_t i = wrong - values.begin();
  const int member = lanes.member(i % lanes.width);
  const std::string message = located(
      formula.location(),
      fmt::format("Flow/Viscosity: {} is {:.6g}{}. It must be positive and finite everywhere{}.",
                  quote(formula.text()), values[i],
                  circumstances(formula, space.dimension, points[i / lanes.width], t, member),
                  formula.depends_on_flow() ? ", for any flow. Bound it with min and max" : ""));
  if (formula.depends_on_flow() && t > 0) throw NumericalError(message, member);
  throw InputError(message);
}

}  // namespace ensemble_ns
