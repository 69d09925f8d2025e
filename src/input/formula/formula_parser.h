#pragma once

#include <string_view>

#include "ensemble_ns/input/formula.h"
#include "input/formula/expression.h"

namespace ensemble_ns::input {

/// Set apart because it may only echo an earlier error, such as a table that could not be read.
class UnknownName : public InputError {
 public:
  using InputError::InputError;
};

Expression parse_formula(std::string_view text, const Symbols& symbols, const Location& where);

/// The value of a formula that uses only numbers and constants. Errors have no location.
double constant_value(std::string_view text, const Symbols& symbols);

/// The constants in a list separated by commas, which may stand in parentheses.
std::vector<double> constant_list(std::string_view text, const Symbols& symbols);

bool is_function(std::string_view name);

/// The message for a time that a series does not cover.
std::string outside_series(const Series& series, double t);

}  // namespace ensemble_ns::input
