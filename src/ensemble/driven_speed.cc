#include "ensemble_ns/ensemble/driven_speed.h"
#include <algorithm>
#include <cmath>
#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// Of the speed that the data can drive.
constexpr double share = 0.1;
/// The pressure may balance a steady force, and leave a flow of rounding errors only.
constexpr double share_if_steady = 1e-4;

void take_larger(Lanes& largest, const Lanes& values) {
  for (std::size_t l = 0; l < largest.size(); ++l) largest[l] = std::max(largest[l], values[l]);
}

/// The root mean square of the prescribed velocity over the whole boundary, at its largest.
Lanes boundary_speed(const Case& input, const Equation& equation, const MemberLanes& lanes) {
  const Space& space = equation.space;
  double area = 0;
  for (const Face& face : space.geometry.faces) area += face.area();
  area = space.ranks().sum(area);

  const int n_times = boundary_depends_on_time(input) ? steps_over_changing_data : 1;
  Lanes largest{};
  for (int k = 1; k <= n_times; ++k) {
    Lanes squares{};
    equation.for_each_prescribed(lanes, input.time.end_time * k / n_times,
                                 [&](const Face& face, int q, int l, const Point& velocity) {
                                   squares[l] += face.weights[q] * inner(velocity, velocity);
                                 });
    space.ranks().sum(squares);
    take_larger(largest, squares);
  }
  for (double& square : largest) square = std::sqrt(square / area);
  return largest;
}

/// The pressures on the boundaries as a force per volume.
void add_boundary_forces(const Equation& equation, const Batch& batch,
                         const std::vector<double>& times, std::vector<Lanes>& sizes) {
  const Space& space = equation.space;
  Panel<double> first(space.rows(), batch.width), now(space.rows(), batch.width);
  for (std::size_t k = 0; k < times.size(); ++k) {
    now.set_zero();
    for (const auto& boundary : equation.boundaries()) boundary->add_source(batch, times[k], now);
    Lanes sum{};
    for (Index row = 0; row < space.velocity.rows(); ++row)
      for (int l = 0; l < batch.width; ++l) sum[l] += std::abs(now.row(row)[l] - first.row(row)[l]);
    space.ranks().sum(sum);
    for (int l = 0; l < batch.width; ++l) sizes[k][l] += sum[l] / space.geometry.volume;
    if (k == 0) first.copy_from(now);
  }
}

/// The root mean square of the forces at the first time, and the largest of their change from then.
std::array<Lanes, 2> forcing_sizes(const Case& input, const Equation& equation,
                                   const Batch& batch) {
  const Space& space = equation.space;
  const VectorFormula& forcing = input.flow.forcing;
  std::vector<double> times = sample_times(input.time);
  if (!forcing.depends_on_time() && !boundary_depends_on_time(input)) times.resize(1);

  std::vector<Lanes> by_time(times.size());
  const FlowState state{batch, 0, batch.levels[0]};
  for (const Formula& component : forcing.components)
    for (std::size_t k = 0; k < (component.depends_on_time() ? times.size() : 1); ++k) {
      const FormulaCoefficient now(component, times[k]),
          first(k == 0 ? Formula() : component, times[0]);
      by_time[k] += PointLoop(space, state).integral([&](auto& at) {
        const auto change = at(now) - at(first);
        return change * change / space.geometry.volume;
      });
    }
  for (Lanes& squares : by_time) {
    space.ranks().sum(squares);
    for (double& square : squares) square = std::sqrt(square);
  }
  add_boundary_forces(equation, batch, times, by_time);
  std::array<Lanes, 2> sizes{};
  for (std::size_t k = 0; k < times.size(); ++k) take_larger(sizes[k > 0], by_time[k]);
  return sizes;
}

/// Time, friction and inertia each limit what a force can do.
double driven_speed(double duration, double length, double force, double decay_rate) {
  return std::min(force / (1 / duration + decay_rate), std::sqrt(force * length));
}

}  // namespace

std::vector<double> speed_floors(const Case& input, const Equation& equation,
                                 const Ensemble& ensemble, std::optional<double> lambda_1) {
  std::vector<double> floors(input.members.size());
  for (const Batch* batch : ensemble.batches()) {
    const Lanes boundary = boundary_speed(input, equation, *batch);
    const std::array<Lanes, 2> forces = forcing_sizes(input, equation, *batch);
    for (int l = 0; l < batch->size(); ++l) {
      const auto driven_by = [&](double force) {
        return driven_speed(input.time.end_time, equation.space.geometry.diameter, force,
                            batch->least_viscosity[l] * lambda_1.value_or(0));
      };
      floors[batch->members[l]] = std::max({share * boundary[l], share * driven_by(forces[1][l]),
                                            share_if_steady * driven_by(forces[0][l])});
    }
  }
  return floors;
}

Lanes given_speeds(const Equation& equation, const MemberLanes& members) {
  const Space& space = equation.space;
  const FlowSettings& flow = equation.input.flow;
  std::vector<double> times = sample_times(equation.input.time);
  if (!boundary_depends_on_time(equation.input)) times.resize(1);
  Panel<double> initial(space.rows(), members.width);
  members.evaluate(flow.initial_velocity.given() ? flow.initial_velocity : flow.exact_velocity,
                   space.geometry.positions, 0, initial.data());
  Lanes speeds = space.largest_speed(initial);
  for (const double t : times)
    equation.for_each_prescribed(members, t, [&](const Face&, int, int l, const Point& velocity) {
      speeds[l] = std::max(speeds[l], norm(velocity));
    });
  space.ranks().max(speeds);
  return speeds;
}

double least_driven_speed(const Case& input, const Equation& equation, const Ensemble& ensemble) {
  const Space& space = equation.space;
  // The distance to a wall is about the volume over the surface.
  double surface = 0;
  for (const Face& face : space.geometry.faces)
    if (space.conditions[face.patch].is(BoundaryConstraint::zero_velocity)) surface += face.area();
  const double friction = 2 * std::pow(space.ranks().sum(surface) / space.geometry.volume, 2);

  double least = INFINITY;
  for (const Batch* batch : ensemble.batches()) {
    Lanes speeds = given_speeds(equation, *batch);
    std::optional<std::array<Lanes, 2>> forces;
    for (int l = 0; l < batch->size(); ++l) {
      // Beside an inflow a force may well be gravity, and drive nothing.
      if (speeds[l] == 0) {
        if (!forces) forces = forcing_sizes(input, equation, *batch);
        speeds[l] = driven_speed(input.time.end_time, equation.space.geometry.diameter,
                                 std::max((*forces)[0][l], (*forces)[1][l]),
                                 batch->least_viscosity[l] * friction);
      }
      if (speeds[l] > 0) least = std::min(least, speeds[l]);
    }
  }
  return ensemble.ranks.members.min(least);
}

}  // namespace ensemble_ns
