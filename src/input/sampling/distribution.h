#pragma once

#include <string>
#include <string_view>

#include "ensemble_ns/input/distribution.h"
#include "ensemble_ns/input/formula.h"

namespace ensemble_ns::input {

/// Reads "Re: uniform(800, 1200)". Errors have no location.
Distribution parse_distribution(std::string_view item, const Symbols& symbols);

}  // namespace ensemble_ns::input
