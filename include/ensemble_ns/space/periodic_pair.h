#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ensemble_ns/base/tensor.h"
#include "ensemble_ns/mesh/mesh.h"

namespace ensemble_ns {

/// x -> to + rotation (x - from)
struct RigidMotion {
  Tensor rotation = identity_tensor;
  Point from{};
  Point to{};

  Point operator()(const Point& x) const { return to + times(rotation, x - from); }

  bool turns() const { return !is_identity(rotation); }
  /// Of one that turns: the angle in (0, pi], the axis's direction, and a point on it.
  double angle() const;
  Point axis() const;
  Point center() const;
};

/// Two sides of the domain that a translation or a rotation joins.
struct PeriodicPair {
  /// Takes the motion that the mesh declares, or else the one that the sides' shapes imply. Sides
  /// that do not match node for node, or do not face each other, are an InputError.
  PeriodicPair(const Mesh& mesh, const BoundaryCondition& of);

  std::array<std::vector<int>, 2> patches;
  const BoundaryCondition* condition;
  RigidMotion motion;    ///< Takes the second side onto the first.
  double tolerance = 0;  ///< How far a node's image may lie from its partner.
  /// Names a rotation that the mesh does not declare, since a wrong pair of sides can imply one.
  std::optional<std::string> warning;
};

/// For each of `from`, the place in `to` of its image. It ends before the first that has none.
std::vector<std::size_t> match_points(const std::vector<Point>& from, const std::vector<Point>& to,
                                      const RigidMotion& motion, double tolerance);

}  // namespace ensemble_ns
