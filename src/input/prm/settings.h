#pragma once

#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "ensemble_ns/input/case.h"
#include "input/formula/formula_parser.h"
#include "input/prm/parameter_store.h"
#include "input/text.h"

namespace ensemble_ns::input {

/// The values that a numeric key allows.
struct Bounds {
  double low;
  double high;
  const char* description;
};

constexpr double tiniest = std::numeric_limits<double>::min();
constexpr double largest = std::numeric_limits<double>::max();
constexpr Bounds positive{tiniest, largest, "positive"};
constexpr Bounds non_negative{0, largest, "zero or positive"};
constexpr Bounds fraction{0, 1, "from 0 to 1"};

/// The keys of one case, by paths "Subsection/Key": first as the user typed them, then as resolved.
/// A reader that meets a wrong value records the error and returns a harmless one, so that one run
/// finds all errors.
class Settings {
 public:
  struct Subsection {
    std::string name;
    const Section* declaration;
    Location where;
    std::vector<std::string> names;  ///< Of its boundaries, or of its scalar.
  };

  explicit Settings(std::string file);

  /// The subsection that the user means by `typed`. A named one is made at its first mention.
  const Subsection& open(std::string_view typed, const Location& where);
  /// The path of the key that the user means by `typed`. Like `open`, it throws if there is none.
  static std::string path_of(const Subsection* subsection, std::string_view typed,
                             const Location& where);
  /// An empty value restores the default. A path in `value` is relative to `folder`.
  void assign(const std::string& path, std::string_view value, const Location& where,
              const std::filesystem::path& folder);

  /// In the order of their first mention.
  std::vector<const Subsection*> named_subsections(std::string_view section) const;

  bool given(const std::string& path) const { return origins_.contains(path); }
  /// Where the key was set, or else where its subsection begins.
  Location where(const std::string& path) const;

  std::string text(const std::string& path) const { return store_.get(path); }
  /// Absolute, or empty if the key is not given.
  std::filesystem::path file(const std::string& path);
  /// The same for a name within the key's value.
  std::filesystem::path file(const std::string& path, std::string_view name) const;
  /// Nothing if the key is empty, wrong, or left at `auto`.
  std::optional<double> optional_number(const std::string& path, const Bounds& bounds);
  double number(const std::string& path, const Bounds& bounds);
  long integer(const std::string& path, long low, long high);
  /// Beside the symbols, they may use the `fields` of the flow.
  using Fields = decltype(Symbols::fields);
  std::optional<Formula> formula(const std::string& path, const Fields& fields = {});
  VectorFormula vector_formula(const std::string& path, const Fields& fields = {});
  /// A part of the key's value. Throws an InputError without a location.
  Formula compile(const std::string& path, std::string_view text, const Fields& fields = {});

  /// The position of the value among the key's choices.
  template <typename Enumeration>
  Enumeration choice(const std::string& path) {
    return static_cast<Enumeration>(choice_index(path));
  }

  /// Calls `read`, and records an InputError from it, which has no location, as one of this key.
  template <typename Read>
  bool attempt(const std::string& path, const Read& read) {
    try {
      read();
      return true;
    } catch (const UnknownName& unknown) {
      if (symbols_are_complete) error(path, unknown.what());
      failed_.insert(path);
    } catch (const InputError& wrong) {
      error(path, wrong.what());
    }
    return false;
  }

  /// Attempts `read` on each item of the list that the key holds.
  template <typename Read>
  void for_each_item(const std::string& path, std::string_view separators, const Read& read) {
    const std::string list = text(path);
    attempt(path, [&] {
      for (const std::string_view item : split(list, separators))
        attempt(path, [&] { read(item); });
    });
  }

  void error(const std::string& path, const std::string& message);
  bool failed(const std::string& path) const { return failed_.contains(path); }
  void require(const std::string& path, std::string_view example);
  void warn(const std::string& path, const std::string& message);
  /// Warns if the key differs from its default although `ignored` holds.
  void no_effect_if(bool ignored, const std::string& path, std::string_view reason);

  /// Replaces a value with what it came to mean.
  void resolve(const std::string& path, const std::string& value) { store_.set(path, value); }
  /// Empties a key whose meaning other keys now carry, and keeps its value as a comment.
  void retire(const std::string& path);
  /// Fills `resolved`, `settings`, `locations` and `warnings`.
  void describe(Case& result) const;

  Symbols symbols;
  /// False if the parameters' names could not be read, so that no name can be called unknown.
  bool symbols_are_complete = true;
  ErrorList errors;
  std::vector<std::string> warnings;
  /// All that were compiled, each with its key.
  std::vector<std::pair<std::string, Formula>> formulas;

 private:
  struct Origin {
    Location where;
    std::filesystem::path folder;
  };

  const Subsection& add(Subsection subsection);
  const Subsection& open_named(Subsection subsection);
  const Subsection& subsection_of(const std::string& path) const;
  const Key& key_of(const std::string& path) const;
  int choice_index(const std::string& path);

  std::string file_;
  ParameterStore store_;
  std::map<std::string, Subsection> subsections_;
  std::vector<const Subsection*> named_order_;
  std::map<std::string, Origin> origins_;
  std::map<std::string, std::string> retired_;
  std::set<std::string> failed_;
};

/// The names in a list separated by commas. Errors have no location.
std::vector<std::string> boundary_names(std::string_view list);

}  // namespace ensemble_ns::input
