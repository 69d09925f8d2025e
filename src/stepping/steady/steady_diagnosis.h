#pragma once

#include <string>

#include "stepping/steady/steady_equation.h"

namespace ensemble_ns {

/// What the search for a steady state saw before it gave up.
struct SteadySymptoms {
  bool scalar_drifts = false;        ///< The total of a scalar would change in time.
  bool flow_drifts = false;          ///< A step in pseudo-time has outlasted all viscous decay.
  std::optional<std::string> error;  ///< Of the linearization, if the last step was cut for one.
};

/// Why a member has not converged from its last iterate `flow`, and what the user can do.
std::string diagnose_steady_failure(const SteadyEquation& steady, const MemberLanes& member,
                                    const Panel<double>& flow, const SteadySymptoms& symptoms);

}  // namespace ensemble_ns
