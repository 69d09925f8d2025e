#include <algorithm>

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/physics/terms.h"

namespace ensemble_ns {

namespace {

struct TermRegistration {
  std::vector<KeyDeclaration> keys;
  void (*add)(const Case&, WeakForm&);
};

std::vector<TermRegistration>& registered_terms() {
  static std::vector<TermRegistration> terms;
  return terms;
}

}  // namespace

bool register_term(const std::vector<KeyDeclaration>& keys, void (*add)(const Case&, WeakForm&)) {
  ENSEMBLE_NS_ASSERT(!keys.empty());
  std::ranges::for_each(keys, declare_flow_key);
  registered_terms().push_back({keys, add});
  return true;
}

void add_registered_terms(const Case& input, WeakForm& form) {
  for (const auto& [keys, add] : registered_terms()) {
    if (!input.flow.formulas.contains(keys[0].name)) continue;
    for (const KeyDeclaration& key : keys)
      if (!input.flow.formulas.contains(key.name))
        throw InputError(input.where("Flow/" + keys[0].name),
                         "Flow/" + keys[0].name + " needs Flow/" + key.name + " too. Set that.");
    add(input, form);
  }
}

}  // namespace ensemble_ns
