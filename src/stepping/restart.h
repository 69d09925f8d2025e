#pragma once

// The flows from which a run goes on when a program has changed it between two steps.

#include "ensemble_ns/ensemble/time_averages.h"
#include "ensemble_ns/stepping/stepper.h"

namespace ensemble_ns {

/// Applies the `change`, if there is one, and makes the newest velocity meet the boundary values
/// and be free of divergence. It forgets the earlier levels. `step` is a typical one. After an
/// error the levels are as they were.
void change_velocity(const VelocityChange& change, const Equation& equation,
                     const Timeline::State& now, double step, Ensemble& ensemble);

/// Gives each member in `to` the mean flow and the mean time integrals of those in `from`.
void start_from_mean(const TimeAverages* averages, Ensemble& from, Ensemble& to);

}  // namespace ensemble_ns
