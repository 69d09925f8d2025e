#include "stepping/checks/data_checks.h"
#include <fmt/format.h>
#include <cmath>
#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/ensemble/driven_speed.h"
#include "ensemble_ns/physics/data.h"
#include "stepping/checks/net_flux.h"
#include "stepping/start/initial_state.h"

namespace ensemble_ns {

namespace {

void require_finite(int dimension, const MemberLanes& lanes, const std::string& key,
                    const std::vector<Formula>& formulas, std::span<const Point> points,
                    const std::vector<double>& times, bool must_be_positive) {
  constexpr std::size_t run = 256;
  std::vector<double> values(run * lanes.width);
  for (const Formula& formula : formulas) {
    if (formula.depends_on_flow()) continue;
    const std::size_t n = formula.depends_on_space() ? points.size() : !points.empty();
    for (const double t : std::span(times).first(formula.depends_on_time() ? times.size() : 1))
      for (std::size_t first = 0; first < n; first += run) {
        const std::span some = points.subspan(first, std::min(run, n - first));
        lanes.evaluate(formula, some, t, values.data(), lanes.width);
        for (std::size_t i = 0; i < some.size() * lanes.width; ++i)
          if (must_be_positive && values[i] <= 0)
            throw InputError(formula.location(),
                             fmt::format("{}: {} is {:.6g}{}. It must be positive everywhere.", key,
                                         quote(formula.text()), values[i],
                                         circumstances(formula, dimension, some[i / lanes.width], t,
                                                       lanes.member(i % lanes.width))));
          else if (!std::isfinite(values[i]))
            throw InputError(formula.location(),
                             fmt::format("{}: {} is not finite{}. Look for a division by zero, or "
                                         "a root, logarithm or series out of its range.",
                                         key, quote(formula.text()),
                                         circumstances(formula, dimension, some[i / lanes.width], t,
                                                       lanes.member(i % lanes.width))));
      }
  }
}

/// For members that share one shape.
void check_formulas(const Case& input, const Space& space, const MemberLanes& lanes,
                    const Panel<double>& at_rest) {
  const FlowSettings& flow = input.flow;
  const std::span<const Point> nodes = lanes.positions(space, 0);
  const std::vector<Point> moved =
      lanes.is_displaced() ? Geometry::locate(space.cells(), space.geometry.points, nodes)
                           : std::vector<Point>();
  const std::span<const Point> inside =
      lanes.is_displaced() ? moved : space.geometry.point_positions;
  const std::vector<double> times = sample_times(input.time);
  const auto check = [&](const std::string& key, const std::vector<Formula>& formulas,
                         std::span<const Point> points, const std::vector<double>& when,
                         bool must_be_positive = false) {
    require_finite(space.dimension, lanes, key, formulas, points, when, must_be_positive);
  };
  const auto positions_of = [&](const Constraints::Prescribed& part) {
    std::vector<Point> points(part.nodes.size());
    std::ranges::transform(part.nodes, points.begin(), [&](Index node) { return nodes[node]; });
    return points;
  };
  check("Flow/Forcing", flow.forcing.components, inside, times);
  check("Flow/Initial velocity", flow.initial_velocity.components, nodes, {0});
  check("Flow/Exact velocity", flow.exact_velocity.components, nodes, times);
  if (flow.exact_pressure) check("Flow/Exact pressure", {*flow.exact_pressure}, inside, times);
  if (starts_exactly(flow)) {
    const std::size_t earlier = initial_steps(input).size();
    check("Flow/Exact velocity", flow.exact_velocity.components, nodes,
          {0, -input.time.time_step * (earlier > 0), -input.time.time_step * earlier});
  }
  const bool stokes = flow.initial_condition == InitialCondition::stokes;
  if (stokes) check("Flow/Stokes forcing", flow.stokes_forcing.components, inside, {0});
  for (const Constraints::Prescribed& part : space.constraints.prescribed) {
    const std::vector<Formula>& velocity =
        space.conditions[part.patch].settings->velocity.components;
    check("Velocity", velocity, positions_of(part), times);
    if (stokes) check("Velocity", velocity, positions_of(part), {0});
  }
  for (int s = 0; s < std::ssize(input.scalars); ++s) {
    const ScalarSettings& scalar = input.scalars[s];
    const std::string section = "Scalar " + scalar.name;
    check(section + "/Diffusivity", {scalar.diffusivity}, inside, times, true);
    check(section + "/Source", {scalar.source}, inside, times);
    check(section + "/Initial value", {scalar.initial_value}, nodes, {0});
    for (const Constraints::Prescribed& part : space.constraints.transported[s].prescribed)
      check("Scalars", {space.conditions[part.patch].settings->scalar_values.at(s)},
            positions_of(part), times);
  }
  for (const Face& original : space.geometry.faces) {
    const Face& face = lanes.is_displaced() ? lanes.shape(0).face(original) : original;
    const BoundaryCondition& settings = *space.conditions[face.patch].settings;
    for (const auto& [key, formula] : settings.formulas)
      check(key, {formula}, face.positions, times);
    for (const auto& [scalar, formula] : settings.scalar_fluxes)
      check("Scalar fluxes", {formula}, face.positions, times);
  }

  std::vector<double> values;
  if (flow.viscosity.depends_on_time() && !flow.viscosity.depends_on_flow())
    for (const double t : times)
      evaluate_viscosity(flow.viscosity, space, lanes, t, values, &at_rest);
}

}  // namespace

void check_data(const Case& input, const Equation& equation, const Ensemble& ensemble) {
  ensemble.ranks.all.together([&] {
    const Panel<double> at_rest(equation.space.rows(), 1);
    for (const Batch* batch : ensemble.batches()) {
      if (!batch->is_displaced()) check_formulas(input, equation.space, *batch, at_rest);
      for (int l = 0; batch->is_displaced() && l < batch->size(); ++l)
        check_formulas(input, equation.space, batch->alone(l), at_rest);
    }
  });
  std::vector<double> times = sample_times(input.time);
  if (!boundary_depends_on_time(input)) times.resize(1);
  for (const double t : times) check_net_flux(equation, ensemble, t);
}

std::vector<std::string> data_warnings(const Case& input, const Equation& equation,
                                       const Ensemble& ensemble) {
  std::vector<std::string> warnings;
  std::vector<double> times = sample_times(input.time);
  if (!boundary_depends_on_time(input)) times.resize(1);
  if (const auto warning = interpolated_flux_warning(equation, ensemble, times))
    warnings.push_back(*warning);
  for (const PeriodicPair& pair : equation.space.periodic_pairs)
    if (pair.warning) warnings.push_back(*pair.warning);
  const FlowScales scales{equation.space.geometry.diameter,
                          [&] { return least_driven_speed(input, equation, ensemble); }};
  for (const auto& boundary : equation.boundaries())
    std::ranges::move(boundary->warnings(scales), std::back_inserter(warnings));
  return warnings;
}

}  // namespace ensemble_ns
