#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace ensemble_ns::input {

struct Key {
  std::string name;
  std::string default_value;  ///< Empty if there is none, or if it follows from other keys.
  std::string documentation;
  /// The words that the key takes, in the order of the enumeration that they are read into.
  std::vector<std::string> choices;
  std::vector<std::string> boundary_types;  ///< Those that have declared it as their formula.
  bool is_formula_of_term = false;
};

struct Section {
  std::string name;
  std::string documentation;
  std::vector<Key> keys;
};

/// The section that a file repeats, each time followed by the names of some boundaries.
constexpr std::string_view boundary_section = "Boundary";
/// The same, with the name of a scalar.
constexpr std::string_view scalar_section = "Scalar";

/// All that a .prm file can set, with what other modules have declared.
std::span<const Section> sections();

}  // namespace ensemble_ns::input
