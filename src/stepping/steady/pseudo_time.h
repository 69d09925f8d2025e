#pragma once

#include "stepping/steady/steady_equation.h"

namespace ensemble_ns {

/// Solves for one member from the guess in `flow`, and leaves the equation linearized near the
/// solution. Returns the likely cause if it fails.
///
/// It tries Newton's method. Where that does not contract, it takes steps in pseudo-time, which
/// grow as long as their iterations converge quickly (Kelley and Keyes 1998; Deuflhard 2004,
/// section 6.4). `goes_on` is asked before each factorization.
std::optional<std::string> solve_by_pseudo_time(SteadyEquation& steady, const MemberLanes& member,
                                                const std::function<bool()>& goes_on,
                                                Panel<double>& flow, StepRecord& record);

}  // namespace ensemble_ns
