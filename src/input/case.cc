#include "ensemble_ns/input/case.h"

#include <algorithm>
#include <cmath>

namespace ensemble_ns {

Point Line::point(int i) const {
  Point x{};
  for (int d = 0; d < 3; ++d) x[d] = std::lerp(from.position[d], to.position[d], i / (points - 1.));
  return x;
}

bool Case::is_displaced() const {
  return mesh.displacement.given() ||
         std::ranges::any_of(boundaries, [](const BoundaryCondition& condition) {
           return condition.displacement.given();
         });
}

}  // namespace ensemble_ns
