#include "stepping/checks/data_checks.h"
#include <fmt/format.h>
#include <cmath>
#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/ensemble/driven_speed.h"
#include "ensemble_ns/physics/data.h"
#include "stepping/checks/buoyancy_check.h"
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

/// Checks formulas for members that share one shape, and throws at the first wrong value.
class FormulaChecks {
 public:
  FormulaChecks(const Equation& equation, const MemberLanes& lanes, std::span<const Point> inside)
      : equation_(equation),
        input_(equation.input),
        space_(equation.space),
        lanes_(lanes),
        nodes_(lanes.positions(space_, 0)),
        inside_(inside) {}

  void check_steps(const std::vector<double>& times) const {
    check("Flow/Forcing", input_.flow.forcing.components, inside_, times);
    check_boundary_velocity(times);
    for (int s = 0; s < std::ssize(input_.scalars); ++s) {
      const ScalarSettings& scalar = input_.scalars[s];
      check("Scalar " + scalar.name + "/Diffusivity", {scalar.diffusivity}, inside_, times, true);
      check("Scalar " + scalar.name + "/Source", {scalar.source}, inside_, times);
      for (const Constraints::Prescribed& part : space_.constraints.transported[s].prescribed)
        check("Scalars", {space_.conditions[part.patch].settings->scalar_values.at(s)},
              positions_of(part), times);
    }
    for (const Face& original : space_.geometry.faces) {
      const Face& face = lanes_.shape(space_, 0).face(original);
      const BoundaryCondition& settings = *space_.conditions[face.patch].settings;
      for (const auto& [key, formula] : settings.formulas)
        check(key, {formula}, face.positions, times);
      for (const auto& [scalar, formula] : settings.scalar_fluxes)
        check("Scalar fluxes", {formula}, face.positions, times);
    }
    for (const auto& boundary : equation_.boundaries()) boundary->check(lanes_, times);
  }

  void check_start() const {
    const FlowSettings& flow = input_.flow;
    check("Flow/Density", {flow.density}, nodes_, {0}, true);
    check("Flow/Initial velocity", flow.initial_velocity.components, nodes_, {0});
    if (starts_exactly(flow)) {
      const std::size_t earlier = initial_steps(input_).size();
      check("Flow/Exact velocity", flow.exact_velocity.components, nodes_,
            {0, -input_.time.time_step * (earlier > 0), -input_.time.time_step * earlier});
    }
    if (flow.initial_condition == InitialCondition::stokes) {
      check("Flow/Stokes forcing", flow.stokes_forcing.components, inside_, {0});
      check_boundary_velocity({0});
    }
    for (const ScalarSettings& scalar : input_.scalars)
      check("Scalar " + scalar.name + "/Initial value", {scalar.initial_value}, nodes_, {0});
  }

  void check_exact_solution(const std::vector<double>& times) const {
    const FlowSettings& flow = input_.flow;
    check("Flow/Exact velocity", flow.exact_velocity.components, nodes_, times);
    if (flow.exact_pressure) check("Flow/Exact pressure", {*flow.exact_pressure}, inside_, times);
  }

 private:
  void check(const std::string& key, const std::vector<Formula>& formulas,
             std::span<const Point> points, const std::vector<double>& times,
             bool must_be_positive = false) const {
    require_finite(space_.dimension, lanes_, key, formulas, points, times, must_be_positive);
  }

  void check_boundary_velocity(const std::vector<double>& times) const {
    for (const Constraints::Prescribed& part : space_.constraints.prescribed)
      check("Velocity", space_.conditions[part.patch].settings->velocity.components,
            positions_of(part), times);
  }

  std::vector<Point> positions_of(const Constraints::Prescribed& part) const {
    std::vector<Point> points(part.nodes.size());
    std::ranges::transform(part.nodes, points.begin(), [&](Index node) { return nodes_[node]; });
    return points;
  }

  const Equation& equation_;
  const Case& input_;
  const Space& space_;
  const MemberLanes& lanes_;
  std::span<const Point> nodes_;

  std::span<const Point> inside_;
};

void check_each_shape(const Equation& equation, const Ensemble& ensemble, MemberFailures& refusals,
                      const std::function<void(const FormulaChecks&)>& run) {
  const Space& space = equation.space;
  const Shape* located = &*space.shape;
  std::vector<Point> moved;
  for (const Batch* batch : ensemble.batches())
    batch->for_each_shape(space, [&](const Shape& shape, int first, int end) {
      if (std::exchange(located, &shape) != &shape)
        moved = space.geometry.locate(space.cells(), shape.positions);
      refusals.attempt(end - first == batch->width ? MemberLanes(*batch) : batch->alone(first),
                       [&](const MemberLanes& lanes) {
                         run(FormulaChecks(equation, lanes,
                                           moved.empty() ? space.geometry.point_positions : moved));
                       });
    });
}

}  // namespace

void check_data(const Equation& equation, const Ensemble& ensemble, MemberFailures& refusals) {
  const std::vector<double> times = sample_times(equation.input.time);
  check_each_shape(equation, ensemble, refusals, [&](const FormulaChecks& checks) {
    checks.check_steps(times);
    checks.check_exact_solution(times);
    checks.check_start();
  });
}

void check_data_at(double t, const Equation& equation, const Ensemble& ensemble,
                   MemberFailures& refusals) {
  check_each_shape(equation, ensemble, refusals,
                   [&](const FormulaChecks& checks) { checks.check_steps({t}); });
}

void check_viscosity(std::span<const double> times, const Ensemble& ensemble,
                     MemberFailures& refusals) {
  if (!ensemble.viscosity.depends_on_time()) times = times.first(1);
  std::vector<double> values;
  for (const Batch* batch : ensemble.batches())
    refusals.attempt(*batch, [&](const MemberLanes& lanes) {
      std::optional<Panel<double>> own;
      if (lanes.size() < batch->size())
        copy_lane(batch->levels[0],
                  std::ranges::find(batch->members, lanes.member(0)) - batch->members.begin(),
                  own.emplace(ensemble.space.rows(), 1), 0);
      for (const double t : times)
        evaluate_viscosity(ensemble.viscosity, ensemble.space, lanes, t, values,
                           own ? *own : batch->levels[0]);
    });
}

void check_flux_balance(const Equation& equation, const Ensemble& ensemble) {
  std::vector<double> times = sample_times(equation.input.time);
  if (!boundary_depends_on_time(equation.input)) times.resize(1);
  for (const double t : times) check_net_flux(equation, ensemble, t);
}

std::vector<std::string> data_warnings(const Case& input, const Equation& equation,
                                       const Ensemble& ensemble) {
  std::vector<std::string> warnings;
  std::vector<double> times = sample_times(input.time);
  if (!boundary_depends_on_time(input)) times.resize(1);
  if (const auto warning = interpolated_flux_warning(equation, ensemble, times))
    warnings.push_back(*warning);
  if (const auto warning = buoyancy_warning(equation, ensemble)) warnings.push_back(*warning);
  for (const PeriodicPair& pair : equation.space.periodic_pairs)
    if (pair.warning) warnings.push_back(*pair.warning);
  const FlowScales scales{equation.space.geometry.diameter,
                          [&] { return least_driven_speed(input, equation, ensemble); }};
  for (const auto& boundary : equation.boundaries())
    std::ranges::move(boundary->warnings(scales), std::back_inserter(warnings));
  return warnings;
}

}  // namespace ensemble_ns
