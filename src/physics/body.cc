#include "ensemble_ns/physics/body.h"

#include <algorithm>
#include <cmath>

#include "physics/test_function.h"

namespace ensemble_ns {

namespace {

Index nearest_point(const Geometry& geometry, Index cell, const Point& x) {
  const auto points = std::span(geometry.point_positions)
                          .subspan(std::size_t(cell) * geometry.points.size, geometry.points.size);
  return &*std::ranges::min_element(points, {}, [&](const Point& y) { return separation(x, y); }) -
         geometry.point_positions.data();
}

void add_outer(Tensor& sum, double factor, const Point& a, const Point& b) {
  for (int c = 0; c < 3; ++c) sum[c] = plus(sum[c], factor * a[c], b);
}

}  // namespace

Body::Body(const Equation& equation, const std::vector<int>& patches, std::optional<Point> center)
    : equation_(equation), space_(equation.space), center_(center) {
  test = test_function(space_, patches, [&](int patch) {
    return static_cast<int>(
        std::min(space_.conditions[patch].constraint, BoundaryConstraint::velocity));
  });
  for (Index node = 0; node < std::ssize(test); ++node)
    if (test[node] != 0) nodes_.push_back(node);
  if (const Hydrostatic* hydrostatic = equation.load.hydrostatic())
    for (const auto& [node, vertex, flux] : space_.matrices.slip_vertices)
      add_outer(by_uniform_force_, -test[node], effect(space_.geometry.positions[node], flux),
                hydrostatic->interpolated_position(vertex));
  // Equal and opposite forces on two periodic sides still have a moment.
  const bool periodic = !center && is_periodic(space_, test);
  for (const Face& face : space_.geometry.faces)
    add_face(face, std::ranges::count(patches, face.patch), periodic);
}

Point Body::lever_defect(const Face& face, int q, std::span<const Point> positions) const {
  Point defect{};
  const double psi = value_on_face(face, q, test);
  for (std::size_t i = 0; center_ && i < face.nodes.size(); ++i)
    defect = plus(defect, face.values[q * face.nodes.size() + i] * (test[face.nodes[i]] - psi),
                  plus(positions[face.nodes[i]], -1, positions[face.nodes[0]]));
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
        open ? Point{}
             : vector_product(lever_defect(face, q, space_.geometry.positions), face.normals[q]);
    if (slips)
      add_outer(by_uniform_force_, weight, plus(defect, psi, normal),
                hydrostatic->position(face, q));
    const Point integrated = plus(plus({}, -1, defect), point.across, normal);
    add_outer(by_uniform_force_, weight, integrated,
              hydrostatic->offset(face.cell, face.reference_points[q]));
    add_outer(by_uniform_force_, weight, plus(integrated, -chi, normal),
              hydrostatic->mean_offset());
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
  FlowBlock at(space_, state);
  at.for_faces(faces_, [&] {
    VectorArray slope;
    for (int c = 0; c < space_.dimension; ++c) slope[c] = inner(at.gradient(c), at.normal());
    const VectorArray transpose = at.transposed_traction(), &position = at.position();
    const PointArray &pressure = at.value(space_.pressure_variable()),
                     &viscosity = at(flow.viscosity);
    for (std::size_t k = 0; k < at.cells().size(); ++k) {
      const Face& face = *faces_[at.first_face() + k];
      const bool open = space_.is_open(face.patch),
                 slips = space_.conditions[face.patch].is(BoundaryConstraint::zero_normal_velocity);
      const double transposed_share = flow.viscous_form == ViscousForm::stress && !open;
      for (int q = 0; q < face.n_points(); ++q)
        for (int l = 0; l < state.members.size(); ++l) {
          const SurfacePoint& point = points_[at.first_face() + k][q];
          const int column = k * at.width + l;
          const auto of = [&](const VectorArray& a) {
            return Point{a[0](q, column), a[1](q, column), a[2](q, column)};
          };
          double nu = viscosity(q, column);
          // A viscosity need be finite only within the cells.
          if (!std::isfinite(nu) && flow.viscosity.depends_on_space())
            nu = state.viscosity[std::size_t(point.nearest_point) * at.width + l];
          if (!state.eddy_viscosity.empty()) nu += state.eddy_viscosity[point.nearest_point];

          const Point n = of(at.normal());
          const Point traction = plus(plus({}, pressure(q, column), n), -nu,
                                      plus(of(slope), transposed_share, of(transpose)));
          const Point normal_part = plus({}, inner(traction, n), n);
          const Point force =
              plus(plus(plus({}, point.along, traction), point.across - point.along, normal_part),
                   -point.transpose * nu, of(transpose));
          Point sum = effect(of(position), force);
          if (center_ && !open)
            sum = plus(sum, -1,
                       vector_product(lever_defect(face, q, state.members.positions(space_, l)),
                                      slips ? normal_part : traction));
          sums[l] = plus(sums[l], at.weights()(q, column), sum);
        }
    }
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
      sum = plus(sum, -test[node], effect(positions[node], reaction));
    }
    for (const auto& [node, vertex, flux] : space_.matrices.slip_vertices)
      if (test[node] != 0)
        sum = plus(sum, test[node] * state.flow.row(space_.pressure.row(vertex))[l],
                   effect(positions[node], flux));
  }
  add_surface_integrals(state, sums);

  const Lanes density = equation_.density(state.members);
  const bool plane_moment = center_ && space_.dimension == 2;
  for (int c = plane_moment ? 2 : 0; c < (plane_moment ? 3 : space_.dimension); ++c) {
    Lanes& value = values.emplace_back();
    for (int l = 0; l < state.members.size(); ++l) value[l] = density[l] * sums[l][c];
  }
}

}  // namespace ensemble_ns
