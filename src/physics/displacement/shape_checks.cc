#include "physics/displacement/shape_checks.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// `what` follows the member's name, and `x` is a point before the displacement.
InputError wrong_shape(const Equation& equation, int member, const std::string& what,
                       const Point& x, const std::string& cure) {
  const Case& input = equation.input;
  Location where = input.mesh.displacement.where;
  for (const BoundaryCondition& condition : input.boundaries)
    if (!input.mesh.displacement.given() && condition.displacement.given())
      where = condition.displacement.where;
  std::vector<std::string> values;
  for (std::size_t p = 0; p < std::min<std::size_t>(input.members.parameters.size(), 5); ++p)
    values.push_back(fmt::format("{} = {:.6g}", input.members.parameters[p],
                                 input.members.variables[member][p]));
  return InputError(
      where, fmt::format("Displacement: that of member {}{} {} at ({:.6g}). {}", member + 1,
                         values.empty() ? "" : fmt::format(" ({})", fmt::join(values, ", ")), what,
                         fmt::join(x.begin(), x.begin() + equation.space.dimension, ", "), cure));
}

/// The Jacobian must be positive at the quadrature points and at the nodes.
void check_cells(const Equation& equation, const MemberLanes& members) {
  const Space& space = equation.space;
  for (const Rule* rule : {&space.node_rule(), &space.cell_rule()})
    PointLoop(space, {members}, {.rule = rule})
        .for_each_of(LaneCoefficient({}), [&](const PointResult& at) {
          const double jacobian = at.weight / rule->weights[at.point];
          if (jacobian > 0 && std::isfinite(jacobian)) return;
          const Point& x =
              rule == &space.node_rule()
                  ? space.geometry.positions[space.cells().of(at.item)[at.point]]
                  : space.geometry.point_positions[at.item * rule->weights.size() + at.point];
          const int member = members.member(at.lane);
          if (!std::isfinite(jacobian))
            throw wrong_shape(
                equation, member, "is not finite in the cell", x,
                "Look for a division by zero, or a root or logarithm out of its range.");
          throw wrong_shape(equation, member, "folds the cell", x,
                            "Narrow the parameters' range, or spread the displacement over more "
                            "cells. A boundary beside one that moves may need a Displacement too.");
        });
}

void check_faces(const Equation& equation, const Shape& shape, int member) {
  for (const auto& [original, face] : shape.faces) {
    const PatchCondition& condition = equation.space.conditions[face.patch];
    if (!equation.boundary_at(face.patch).follows_displacement())
      throw wrong_shape(
          equation, member, "moves a boundary of Type = " + type_name(*condition.settings),
          original->positions[0], "That type cannot follow. Let the displacement vanish there.");
  }
}

/// The shift between two periodic sides may change, but by the same all along them.
void check_periodic_sides(const Equation& equation, const Shape& shape, int member) {
  const Space& space = equation.space;
  const double tolerance = 1e-7 * space.geometry.diameter;
  std::vector<std::pair<Point, Point>> shifts;  // Before and after.
  for (const PeriodicNode& image : space.velocity_nodes.periodic) {
    const auto shift = [&](const std::vector<Point>& x) {
      return x[image.node] - times(image.rotation, x[image.master]);
    };
    const Point before = shift(space.geometry.positions), after = shift(shape.positions);
    const auto known = std::ranges::find_if(
        shifts, [&](const auto& pair) { return separation(pair.first, before) < 1e3 * tolerance; });
    if (known == shifts.end())
      shifts.emplace_back(before, after);
    else if (separation(after - before, known->second - known->first) > tolerance)
      throw wrong_shape(equation, member, "parts the periodic sides",
                        space.geometry.positions[image.node], "Move both sides alike.");
  }
}

}  // namespace

void check_slip_walls(const Equation& equation, const Constraints& own, int member) {
  if (own.slip_misfit)
    throw wrong_shape(equation, member,
                      "turns the slip wall too far, or makes or removes an edge in it,",
                      equation.space.geometry.positions[*own.slip_misfit],
                      "A wall may turn by 25 degrees, and by 80 if it lies along the axes. Narrow "
                      "the parameters' range, or start from a mesh that is nearer to this shape.");
}

void check_shapes(const Equation& equation, const MemberLanes& members) {
  check_cells(equation, members);
  for (int l = 0; l < members.size(); ++l) {
    check_faces(equation, members.shape(equation.space, l), members.member(l));
    check_periodic_sides(equation, members.shape(equation.space, l), members.member(l));
  }
}

}  // namespace ensemble_ns
