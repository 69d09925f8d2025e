#include "ensemble_ns/physics/displacement.h"

#include <algorithm>

#include "ensemble_ns/space/point_loop.h"
#include "physics/displacement/harmonic_extension.h"
#include "physics/displacement/shape_checks.h"

namespace ensemble_ns {

namespace {

void move_faces(const Space& space, const MemberLanes& member, Shape& shape) {
  std::vector<const Face*> moved;
  std::vector<Face*> own;
  for (const Face& face : space.geometry.faces)
    if (std::ranges::any_of(face.nodes, [&](Index node) {
          return shape.positions[node] != space.geometry.positions[node];
        })) {
      moved.push_back(&face);
      own.push_back(&(shape.faces[&face] = face));
    }
  PointLoop(space, {member}, {.faces = moved})
      .for_each([](auto& at) { return std::tuple(at.normal(), at.position()); },
                [&](const PointResult& at) {
                  Face& face = *own[at.item];
                  face.weights[at.point] = at.weight;
                  face.normals[at.point] = at.vector(0);
                  face.positions[at.point] = at.vector(3);
                });
}

/// Gives a shape constraints of its own if it turns a slip wall, or stretches a curved one.
void constrain(const Equation& equation, const MemberLanes& member, Shape& shape,
               MemberFailures& refusals) {
  const Space& space = equation.space;
  const auto is_slip = [&](const auto& entry) {
    return space.conditions[entry.first->patch].is(BoundaryConstraint::zero_normal_velocity);
  };
  if (!space.ranks().any(std::ranges::any_of(shape.faces, is_slip))) return;
  const Constraints own(space.layout, space.velocity_nodes, space.pressure_nodes, space.geometry,
                        space.conditions, &shape, space.constraints.slip_pivots);
  shape.flow = own.flow;
  shape.coupled = own.coupled;
  refusals.attempt(member,
                   [&](const MemberLanes&) { check_slip_walls(equation, own, member.member(0)); });
}

std::shared_ptr<Shape> shape_of(const Space& space, std::span<const Panel<double>> displacements,
                                int lane) {
  auto shape = std::make_shared<Shape>(*space.shape);
  for (const Panel<double>& displacement : displacements)
    for (Index row = 0; row < displacement.rows(); ++row)
      shape->positions[row / space.dimension][row % space.dimension] += displacement.row(row)[lane];
  space.velocity_nodes.complete(reinterpret_cast<double*>(shape->positions.data()), 3);

  return shape;
}

}  // namespace

Shapes make_shapes(const Equation& equation, std::span<const int> members,
                   const PreconditionerFactory& preconditioners, MemberFailures& refusals) {
  const Case& input = equation.input;
  const Space& space = equation.space;
  if (!input.is_displaced() || members.empty()) return {};
  std::optional<HarmonicExtension> extension;
  if (std::ranges::any_of(input.boundaries, [](const BoundaryCondition& condition) {
        return condition.displacement.given();
      }))
    extension.emplace(space, preconditioners);

  Shapes shapes;
  for (MemberLanes& lanes : into_lanes(input.members, members, widest_panel)) {
    std::vector<Panel<double>> displacements;
    if (extension) displacements.push_back((*extension)(lanes));
    if (input.mesh.displacement.given())
      lanes.evaluate(input.mesh.displacement, space.geometry.positions, 0,
                     displacements.emplace_back(space.velocity.rows(), lanes.width).data());
    std::vector<std::shared_ptr<Shape>> made;
    for (int l = 0; l < lanes.size(); ++l)
      shapes[lanes.member(l)] = made.emplace_back(shape_of(space, displacements, l));
    lanes.displace(shapes, space.dimension);
    for (int l = 0; l < lanes.size(); ++l) {
      move_faces(space, lanes.alone(l), *made[l]);
      space.measure(lanes.alone(l), *made[l]);
    }
    refusals.attempt(lanes, [&](const MemberLanes& some) { check_shapes(equation, some); });
    for (int l = 0; l < lanes.size(); ++l) {
      const auto is_refused = [&] {
        return space.ranks().any(refusals.messages().contains(lanes.member(l)));
      };
      if (is_refused()) continue;
      constrain(equation, lanes.alone(l), *made[l], refusals);
      if (is_refused()) continue;
      refusals.attempt(lanes.alone(l), [&](const MemberLanes& member) {
        for (const auto& boundary : equation.boundaries()) boundary->fit_to_shape(member, *made[l]);
      });
    }
  }
  return shapes;
}

}  // namespace ensemble_ns
