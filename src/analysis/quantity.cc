#include "ensemble_ns/analysis/quantity.h"
#include <algorithm>

namespace ensemble_ns {

namespace {

std::vector<QuantityRegistration>& all_kinds() {
  static std::vector<QuantityRegistration> kinds;
  return kinds;
}

}  // namespace

bool register_quantity(const QuantityRegistration& kind, const std::vector<KeyDeclaration>& keys) {
  for (const KeyDeclaration& key : keys) declare_output_key(key);
  all_kinds().push_back(kind);
  return true;
}

std::vector<QuantityRegistration> quantity_kinds(const Case& input, int dimension) {
  std::vector<QuantityRegistration> kinds = all_kinds();
  std::erase_if(kinds, [&](const auto& kind) { return kind.columns(input, dimension).empty(); });
  std::ranges::sort(kinds, {}, [&](const QuantityRegistration& kind) {
    return std::pair(kind.place, kind.columns(input, dimension)[0].name);
  });
  return kinds;
}

std::vector<std::string> variable_names(const Case& input, int dimension) {
  std::vector<std::string> names = {"u", "v", "w"};
  names.resize(dimension);
  names.emplace_back("p");
  for (const ScalarSettings& scalar : input.scalars) names.push_back(scalar.name);
  return names;
}

}  // namespace ensemble_ns
