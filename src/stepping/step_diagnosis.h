#pragma once

// Which members a failed time step is blamed on, and what the user is told.

#include "ensemble_ns/stepping/problem.h"
#include "ensemble_ns/time/scheme.h"

namespace ensemble_ns {

/// The error for a blow-up or a stall in the step `bdf`.
NumericalError error_of_step(const StepFailure& failure, const Bdf& bdf, const Scheme& scheme,
                             const Ensemble& ensemble);

/// Throws for the members whose formulas explain the `error` of the step `bdf`, if there are any.
void blame_formulas(const Error& error, const Bdf& bdf, const Problem& problem, Ensemble& ensemble);

/// Extends an error of the first of the `suspects` to at most so many of them.
void blame_suspects(const Error& error, std::span<const int> suspects, std::size_t most);

}  // namespace ensemble_ns
