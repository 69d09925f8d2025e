#pragma once

#include "ensemble_ns/statistics/sensitivity.h"

namespace ensemble_ns {

/// Both take values of a variance near one, with NaN for a member that failed.

/// From a sparse polynomial chaos expansion, for any sample (Blatman and Sudret 2011).
SobolIndices polynomial_chaos_indices(const Members& members, std::span<const double> values);

/// From Saltelli's design, with bootstrap intervals.
SobolIndices saltelli_indices(const Members& members, std::span<const double> values);

}  // namespace ensemble_ns
