#pragma once

#include "ensemble_ns/space/flow_state.h"
#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

/// This rank's share of each member's (u, u), and of (grad u, grad u).
Lanes squared_norm(const Space& space, const FlowState& state);
Lanes squared_gradient_norm(const Space& space, const FlowState& state);

/// The root mean squares over all ranks, as scales of a flow: on the undisplaced mesh.
Lanes rms_speed(const Space& space, const Panel<double>& flow);
Lanes rms_gradient(const Space& space, const Panel<double>& flow);

/// Each member's largest |div u|, over all ranks.
Lanes largest_divergence(const Space& space, const FlowState& state);

}  // namespace ensemble_ns
