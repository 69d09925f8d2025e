#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

#include "ensemble_ns/base/error.h"
#include "input/input_limits.h"

namespace ensemble_ns::input {

/// A design of experiments: each parameter's value for each member.
struct Design {
  std::vector<std::string> names;
  std::vector<std::vector<double>> columns;  ///< One for each name.
  std::vector<double> weights;               ///< Of any scale; empty if they are equal.
  std::vector<int> lines{};                  ///< Of a table's rows.

  std::size_t size() const { return columns.empty() ? 0 : columns[0].size(); }
};

inline void check_design_size(std::size_t values, const Location& where = {}) {
  if (values > limits::member_values)
    throw InputError(where, fmt::format("members times parameters exceed the limit of {}.",
                                        limits::member_values));
}

}  // namespace ensemble_ns::input
