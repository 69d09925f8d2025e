#pragma once

#include <type_traits>
#include <vector>

#include "ensemble_ns/input/declarations.h"
#include "ensemble_ns/space/weak_form.h"

namespace ensemble_ns {

/// Each adds a group of the equation's terms.
void add_momentum_terms(const Case& input, WeakForm& form);
void add_incompressibility(WeakForm& form);
void add_scalar_terms(const Case& input, WeakForm& form);
void add_registered_terms(const Case& input, WeakForm& form);

bool register_term(const std::vector<KeyDeclaration>& keys, void (*add)(const Case&, WeakForm&));

/// Makes a force in the cells known, and returns true, so that it can initialize a constant before
/// `main`. The term is a function of a QuadraturePoint that has
///
///     static std::vector<KeyDeclaration> keys();    formulas in subsection Flow
///     Constructor(const Case&);                     finds them in `flow.formulas`
///
/// It acts in a case that gives its first key a value. docs/extending.md has an example.
template <typename Function>
bool register_term() {
  return register_term(Function::keys(), [](const Case& input, WeakForm& form) {
    form.add(Role::force, Function(input));
  });
}

}  // namespace ensemble_ns
