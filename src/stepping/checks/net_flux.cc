#include "stepping/checks/net_flux.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ensemble_ns/physics/face_values.h"
#include "ensemble_ns/physics/member_failures.h"

namespace ensemble_ns {

namespace {

constexpr double tolerated_share = 0.01;

struct Flux {
  Lanes net{};
  Lanes excess{};  ///< |net| over all that crosses the boundary; 0 where it is negligible.
};

/// The flux that rounding alone can give: a formula may vanish on the whole boundary, or at this
/// time, and yet be large just inside or a little later.
Lanes rounding_flux(const Equation& equation, const MemberLanes& lanes, double t) {
  const Geometry& geometry = equation.space.geometry;
  const int dim = equation.space.dimension, n = geometry.points_per_cell();
  Lanes flux{};
  std::vector<double> values(std::size_t(n) * dim * lanes.width);
  for (const Face& face : geometry.faces) {
    if (!equation.space.conditions[face.patch].is(BoundaryConstraint::velocity)) continue;
    for (const double time : {t, 0.99 * t}) {
      equation.boundary_at(face.patch)
          .velocity(lanes,
                    std::span(geometry.point_positions).subspan(std::size_t(face.cell) * n, n),
                    time, values.data());
      for (std::size_t i = 0; i < values.size(); ++i)
        if (std::isfinite(values[i]))
          flux[i % lanes.width] += 1e-10 * face.weights[0] * std::abs(values[i]) / n;
    }
  }
  equation.space.ranks().sum(flux);
  return flux;
}

/// `visit(use)` calls `use(face, q, lane, velocity)` at each point of the boundary.
template <typename Visit>
Flux integrate_flux(const Equation& equation, const MemberLanes& lanes, double t,
                    const Visit& visit) {
  const Space& space = equation.space;
  Flux flux;
  Lanes crossing{}, speed{};
  visit([&](const Face& face, int q, int l, const Point& velocity) {
    const double outflow = face.weights[q] * inner(velocity, face.normals[q]);
    flux.net[l] += outflow;
    crossing[l] += std::abs(outflow);
    speed[l] += face.weights[q] * norm(velocity);
  });
  for (Lanes* sum : {&flux.net, &crossing, &speed}) space.ranks().sum(*sum);
  // Formulas for a velocity balance only as well as the mesh resolves them.
  const bool exact = std::ranges::all_of(equation.boundaries(),
                                         [&](const auto& boundary) {
                                           return boundary->has_exact_flux() ||
                                                  !boundary->settings.velocity.given();
                                         }) &&
                     std::ranges::any_of(equation.boundaries(), &Boundary::has_exact_flux);
  std::optional<Lanes> rounding;
  for (int l = 0; l < lanes.size(); ++l) {
    const double surplus =
        std::abs(flux.net[l]) - (exact ? 0 : tolerated_share) * crossing[l] - 1e-6 * speed[l];
    if (!(surplus > 0)) continue;
    if (!rounding) rounding = rounding_flux(equation, lanes, t);
    if (surplus > (*rounding)[l]) flux.excess[l] = std::abs(flux.net[l]) / crossing[l];
  }
  return flux;
}

/// The place to blame, if there is anything to check.
const Location* prescribed_velocity(const Space& space) {
  if (!space.is_closed()) return nullptr;
  const BoundaryCondition* first = nullptr;
  for (const PatchCondition& condition : space.conditions)
    if (condition.is(BoundaryConstraint::velocity) && (!first || condition.settings < first))
      first = condition.settings;
  return !first ? nullptr : first->velocity.given() ? &first->velocity.where : &first->where;
}

Flux interpolated_flux(const Equation& equation, const MemberLanes& lanes, double t) {
  const Space& space = equation.space;
  Panel<double> flow(space.rows(), lanes.width);
  equation.prescribe(lanes, t, flow);
  return integrate_flux(equation, lanes, t, [&](const auto& use) {
    for (const Face& original : space.geometry.faces)
      lanes.for_each_shape(original, [&](const Face& face, int first, int end) {
        for (int q = 0; q < face.n_points(); ++q) {
          const LaneVector value = value_at(space.velocity, face, q, flow);
          for (int l = first; l < std::min(end, lanes.size()); ++l)
            use(face, q, l, lane_of(value, l));
        }
      });
  });
}

}  // namespace

void check_net_flux(const Equation& equation, const Ensemble& ensemble, double t) {
  const Location* where = prescribed_velocity(equation.space);
  if (!where) return;
  MemberFailures refusals;
  for (const Batch* batch : ensemble.batches()) {
    const Flux flux = integrate_flux(equation, *batch, t, [&](const auto& use) {
      equation.for_each_prescribed(*batch, t, use);
    });
    for (int l = 0; l < batch->size(); ++l)
      if (flux.excess[l] > 0)
        refusals.add(
            batch->members[l],
            located(*where,
                    fmt::format("the domain is closed, but the boundary velocities or flow rates "
                                "of member {} give a net {} of {:.4g} at t = {:.6g}, which an "
                                "incompressible flow cannot have. Make an outlet 'open' or 'do "
                                "nothing', or balance the flux.",
                                batch->members[l] + 1, flux.net[l] < 0 ? "inflow" : "outflow",
                                std::abs(flux.net[l]), t)));
  }
  refusals.throw_if_any(ExitCode::wrong_input, ensemble.ranks.members);
}

std::optional<std::string> interpolated_flux_warning(const Equation& equation,
                                                     const Ensemble& ensemble,
                                                     std::span<const double> times) {
  const Location* where = prescribed_velocity(equation.space);
  if (!where) return {};
  double worst = 0;
  for (const Batch* batch : ensemble.batches())
    for (const double t : times)
      worst = std::max(worst, std::ranges::max(interpolated_flux(equation, *batch, t).excess));
  worst = ensemble.ranks.members.max(worst);
  if (worst == 0) return {};
  return located(*where,
                 fmt::format("on this mesh the boundary velocities leave a net flux of {:.2g}% of "
                             "all that crosses the boundary, which is spread over the closed "
                             "domain. Refine the mesh, or let the profiles vanish at the walls.",
                             100 * worst));
}

}  // namespace ensemble_ns
