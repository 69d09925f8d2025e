#pragma once

#include <map>
#include <memory>

#include "ensemble_ns/input/case.h"
#include "ensemble_ns/space/geometry.h"

namespace ensemble_ns {

/// One member's geometry, on the cells of this rank.
struct Shape {
  std::vector<Point> positions;            ///< Of the velocity's nodes.
  std::map<const Face*, Face> faces;       ///< For each of the geometry's that has moved.
  std::vector<double> pressure_integrals;  ///< Of each shape function, if the pressure floats.
  double volume = 0;
  /// As the Constraints have them, with the normals of its own slip walls.
  Unknowns flow{}, coupled{};
  /// What boundaries have computed for it, such as an inlet's profile.
  std::map<const BoundaryCondition*, std::vector<Point>> profiles;

  const Face& face(const Face& original) const {
    const auto found = faces.find(&original);
    return found == faces.end() ? original : found->second;
  }
};

/// By the members' numbers.
using Shapes = std::map<int, std::shared_ptr<const Shape>>;

}  // namespace ensemble_ns
