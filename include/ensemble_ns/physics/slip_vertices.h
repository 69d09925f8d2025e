#pragma once

#include <optional>
#include <vector>

#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

/// The vertices of tetrahedra have no normal that conserves mass. What crosses a curved slip wall
/// there comes back through a lumped term of the incompressibility.
struct SlipVertex {
  Index velocity_node;
  Index pressure_node;
  Point flux;  ///< Of one face, in these lanes.
  int first_lane;
  int end_lane;
};

inline std::vector<const Face*> slip_faces(const Space& space) {
  return space.faces_where([](const PatchCondition& condition) {
    return condition.is(BoundaryConstraint::zero_normal_velocity);
  });
}

inline bool has_slip_vertices(const Space& space) {
  return space.dimension == 3 && space.geometry.reference.type == CellType::simplex;
}

/// Calls `use(vertex)` for those of some faces.
template <typename Use>
void for_each_slip_vertex(const Space& space, const MemberLanes& members,
                          const std::vector<const Face*>& faces, const Use& use) {
  if (!has_slip_vertices(space)) return;
  const Nodes& pressure = space.pressure_nodes;
  for (const Face* original : faces) {
    if (!space.conditions[original->patch].is(BoundaryConstraint::zero_normal_velocity)) continue;
    members.for_each_shape(*original, [&](const Face& face, int first, int end) {
      for (int v = 0; v < 3; ++v)
        use(SlipVertex{face.nodes[v],
                       pressure.of(face.cell)[pressure.element.face_nodes(face.number)[v]],
                       face.flux(v), first, end});
    });
  }
}

/// Takes what comes back off the `outflow` through some faces: that of the volume, or of the scalar
/// that is this `variable` of the space.
inline void subtract_slip_vertices(const Space& space, const FlowState& state,
                                   const std::vector<const Face*>& faces,
                                   std::optional<int> variable, Lanes& outflow) {
  for_each_slip_vertex(space, state.members, faces, [&](const SlipVertex& at) {
    for (int c = 0; c < 3; ++c)
      for (int l = at.first_lane; l < at.end_lane; ++l)
        outflow[l] -= at.flux[c] * state.flow.row(space.velocity.row(at.velocity_node, c))[l] *
                      (variable ? state.flow.row(space.row(*variable, at.velocity_node))[l] : 1);
  });
}

}  // namespace ensemble_ns
