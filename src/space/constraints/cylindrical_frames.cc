#include "ensemble_ns/space/cylindrical_frames.h"

#include <algorithm>

namespace ensemble_ns {

CylindricalFrames::CylindricalFrames(const std::vector<PeriodicPair>& pairs,
                                     const Geometry& geometry, const Field& velocity)
    : field_(velocity) {
  const auto sector =
      std::ranges::find_if(pairs, [](const PeriodicPair& pair) { return pair.motion.turns(); });
  if (sector == pairs.end()) return;
  const Point axis = sector->motion.axis(), center = sector->motion.center();
  const Point across = std::ranges::min(identity_tensor, {},
                                        [&](const Point& e) { return std::abs(inner(e, axis)); });
  for (const Point& x : geometry.positions) {
    const Point round = cross(axis, x - center);
    const Point azimuthal = unit(norm(round) > sector->tolerance ? round : cross(axis, across));
    frames_.push_back({cross(azimuthal, axis), azimuthal, axis});
  }
}

}  // namespace ensemble_ns
