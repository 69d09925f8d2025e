#pragma once

#include "ensemble_ns/ensemble/ensemble.h"
#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

/// Whether the exact solution gives the initial levels.
bool starts_exactly(const FlowSettings& flow);

/// The steps between the initial levels.
std::vector<double> initial_steps(const Case& input);

/// The time of the boundary data that the flow starts with: just after a jump at t = 0, and that of
/// the first step if they have no value before.
double time_of_first_data(const Case& input, const Equation& equation, const Ensemble& ensemble);

/// Sets the levels at t = 0. The viscosities must be those of that time.
void set_initial_state(const Case& input, const Equation& equation, Ensemble& ensemble);

/// Projects them, unless they meet the boundary values and are free of divergence already.
void constrain_initial_state(const Case& input, const Equation& equation, Ensemble& ensemble);

bool has_initial_pressure(const FlowSettings& flow);

}  // namespace ensemble_ns
