#include "ensemble_ns/physics/body.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/physics/slip_vertices.h"
#include "ensemble_ns/physics/stress.h"
#include "ensemble_ns/space/point_loop.h"
#include "physics/test_function.h"

namespace ensemble_ns {

namespace {

Index nearest_point(const Geometry& geometry, Index cell, const Point& x) {
  const auto points =
      std::span(geometry.point_positions)
          .subspan(std::size_t(cell) * geometry.points_per_cell(), geometry.points_per_cell());
  return &*std::ranges::min_element(points, {}, [&](const Point& y) { return separation(x, y); }) -
         geometry.point_positions.data();
}

}  // namespace

Body::Body(const Equation& equation, const std::vector<int>& patches, std::optional<Point> center)
    : equation_(equation),
      space_(equation.space),
      center_(center),
      slip_faces_(slip_faces(space_)) {
  test = test_function(space_, patches, [&](int patch) {
    return static_cast<int>(
        std::min(space_.conditions[patch].constraint, BoundaryConstraint::velocity));
  });
  for (Index node = 0; node < std::ssize(test); ++node)
    if (test[node] != 0) nodes_.push_back(node);
  std::erase_if(slip_faces_, [&](const Face* face) {
    return std::ranges::all_of(face->nodes, [&](Index node) { return test[node] == 0; });
  });
  if (const Hydrostatic* hydrostatic = equation.load.hydrostatic())
    for_each_slip_vertex(space_, MemberLanes::anyone(), slip_faces_, [&](const SlipVertex& at) {
      by_uniform_force_ -= test[at.velocity_node] *
                           outer(effect(space_.geometry.positions[at.velocity_node], at.flux),
                                 hydrostatic->interpolated_position(at.pressure_node));
    });
  // Equal and opposite forces on two periodic sides still have a moment.
  const bool periodic = !center && is_periodic(space_, test);
  for (const Face& face : space_.geometry.faces)
    add_face(face, std::ranges::count(patches, face.patch), periodic);
}

Point Body::lever_defect(const Face& face, int q, std::span<const Point> positions) const {
  Point defect{};
  const double psi = value_on_face(face, q, test);
  for (std::size_t i = 0; center_ && i < face.nodes.size(); ++i)
    defect += face.values[q * face.nodes.size() + i] * (test[face.nodes[i]] - psi) *
              (positions[face.nodes[i]] - positions[face.nodes[0]]);
  return defect;
}

void Body::add_face(const Face& face, double chi, bool periodic) {
  const PatchCondition& condition = space_.conditions[face.patch];
  const bool slips = condition.is(BoundaryConstraint::zero_normal_velocity),
             open = space_.is_open(face.patch);
  const bool stress_form = equation_.input.flow.viscous_form == ViscousForm::stress;
  const double natural = equation_.boundary_at(face.patch).is_traction_free() ? 0 : chi;
  std::vector<SurfacePoint> points(face.n_points());
  bool needed = false;
  for (int q = 0; q < face.n_points(); ++q) {
    // R gives the traction in the directions that are constrained, and has none in the others.
    const double psi = value_on_face(face, q, test);
    const bool cancels =
        std::abs(chi - psi) < 1e-12 || (periodic && condition.is(BoundaryConstraint::periodic));
    SurfacePoint& point = points[q];
    point.across = open ? natural : cancels ? 0 : chi - psi;
    point.along = slips ? natural : point.across;
    point.transpose =
        condition.is(BoundaryConstraint::zero_velocity) || (stress_form && !open) ? 0 : chi;
    needed = needed || point.across != 0 || point.along != 0 || point.transpose != 0;

    const Hydrostatic* hydrostatic = equation_.load.hydrostatic();
    if (!hydrostatic || (chi == 0 && psi == 0)) continue;
    const double weight = face.weights[q];
    const Point normal = effect(face.positions[q], face.normals[q]);
    const Point defect =
        open ? Point{} : cross(lever_defect(face, q, space_.geometry.positions), face.normals[q]);
    if (slips)
      by_uniform_force_ += weight * outer(defect + psi * normal, hydrostatic->position(face, q));
    const Point integrated = point.across * normal - defect;
    by_uniform_force_ +=
        weight * (outer(integrated, hydrostatic->offset(face.cell, face.reference_points[q])) +
                  outer(integrated - chi * normal, hydrostatic->mean_offset()));
  }
  if (!needed) return;
  for (int q = 0; q < face.n_points(); ++q)
    points[q].nearest_point = nearest_point(space_.geometry, face.cell, face.positions[q]);
  faces_.push_back(&face);
  points_.push_back(std::move(points));
}

void Body::add_surface_integrals(const FlowState& state,
                                 std::array<Point, widest_panel>& sums) const {
  if (faces_.empty()) return;
  const FlowSettings& flow = equation_.input.flow;
  const auto fields = [&](auto& at) {
    return std::tuple(at.normal(), at.position(), times(at.velocity_gradient(), at.normal()),
                      transposed_traction(at), at.pressure(), at(flow.viscosity));
  };
  PointLoop(space_, state, {.faces = faces_}).for_each(fields, [&](const PointResult& at) {
    if (at.lane >= state.members.size()) return;
    const Face& face = *faces_[at.item];
    const SurfacePoint& point = points_[at.item][at.point];
    const bool open = space_.is_open(face.patch),
               slips = space_.conditions[face.patch].is(BoundaryConstraint::zero_normal_velocity);
    const Point n = at.vector(0), x = at.vector(3), slope = at.vector(6), transpose = at.vector(9);
    const double pressure = at[12],
                 transposed_share = flow.viscous_form == ViscousForm::stress && !open;
    double nu = at[13];
    // A viscosity need be finite only within the cells.
    if (!std::isfinite(nu) && flow.viscosity.depends_on_space())
      nu = state.viscosity[std::size_t(point.nearest_point) * state.members.width + at.lane];
    if (!state.eddy_viscosity.empty()) nu += state.eddy_viscosity[point.nearest_point];

    const Point traction = pressure * n - nu * (slope + transposed_share * transpose);
    const Point normal_part = inner(traction, n) * n;
    Point sum = effect(x, point.along * traction + (point.across - point.along) * normal_part -
                              point.transpose * nu * transpose);
    if (center_ && !open)
      sum -= cross(lever_defect(face, at.point, state.members.positions(space_, at.lane)),
                   slips ? normal_part : traction);
    sums[at.lane] += at.weight * sum;
  });
}

void Body::append(const FlowState& state, const Panel<double>& residual,
                  std::vector<Lanes>& values) const {
  const LaneVector uniform = equation_.load.uniform_force(state.members, state.time);
  std::array<Point, widest_panel> sums{};
  for (int l = 0; l < state.members.size(); ++l) {
    const std::span<const Point> positions = state.members.positions(space_, l);
    Point& sum = sums[l] = times(by_uniform_force_, lane_of(uniform, l));
    for (const Index node : nodes_) {
      Point reaction{};
      for (int c = 0; c < space_.dimension; ++c)
        reaction[c] = residual.row(space_.velocity.row(node, c))[l];
      sum -= test[node] * effect(positions[node], reaction);
    }
  }
  for_each_slip_vertex(space_, state.members, slip_faces_, [&](const SlipVertex& at) {
    for (int l = at.first_lane; l < at.end_lane; ++l)
      sums[l] += test[at.velocity_node] * state.flow.row(space_.pressure.row(at.pressure_node))[l] *
                 effect(state.members.positions(space_, l)[at.velocity_node], at.flux);
  });
  add_surface_integrals(state, sums);

  const Lanes density = equation_.density(state.members);
  const bool plane_moment = center_ && space_.dimension == 2;
  for (int c = plane_moment ? 2 : 0; c < (plane_moment ? 3 : space_.dimension); ++c) {
    Lanes& value = values.emplace_back();
    for (int l = 0; l < state.members.size(); ++l) value[l] = density[l] * sums[l][c];
  }
}

}  // namespace ensemble_ns
