#pragma once

#include "ensemble_ns/ensemble/ensemble.h"
#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

enum class Norm {
  l2,
  inertia  ///< That of m(u, v), in which a step would project.
};

/// Gives level k the boundary values of `times[k]`, if that is set, and makes it the nearest flow
/// that is free of divergence. Else the next step would do so, with a spike of
/// the pressure that grows as the step shrinks. `step` is a typical one.
void project_levels(const Equation& equation, Norm norm,
                    std::span<const std::optional<double>> times, double step, const char* purpose,
                    Ensemble& ensemble, StepRecord& record);

/// Whether the newest level has the boundary values of time `t`, for all members.
bool meets_boundary_values(const Equation& equation, const Ensemble& ensemble, double t);

/// Whether it is free of divergence, to rounding.
bool is_divergence_free(const Equation& equation, const Ensemble& ensemble);

}  // namespace ensemble_ns
