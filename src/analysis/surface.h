#pragma once

#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

/// One of the boundaries that a key names, for integrals over it.
class Surface {
 public:
  static std::vector<Surface> all(const Space& space, const std::vector<std::string>& names,
                                  const Location& where) {
    std::vector<Surface> surfaces(names.size());
    for (std::size_t b = 0; b < names.size(); ++b)
      surfaces[b].faces_ = space.faces_of(space.patches_named(names[b], where));
    return surfaces;
  }

  const std::vector<const Face*>& faces() const { return faces_; }

  PointLoop loop(const Space& space, const FlowState& state) const {
    return {space, state, {.faces = faces_}};
  }

  /// This rank's share of a mean, from its share of the integral. Collective over the mesh's ranks.
  Lanes mean(const Space& space, const FlowState& state, Lanes integral) const {
    Lanes areas = loop(space, state).measure();
    space.ranks().sum(areas);
    for (int l = 0; l < state.members.width; ++l) integral[l] /= areas[l];
    return integral;
  }

 private:
  std::vector<const Face*> faces_;
};

}  // namespace ensemble_ns
