#pragma once

#include <string>
#include <vector>

#include "ensemble_ns/input/case.h"

/// What a term, a boundary condition or a quantity needs to have keys of its own. Keys are
/// declared before any case is read.
namespace ensemble_ns {

struct KeyDeclaration {
  std::string name;
  std::string default_value;
  std::string documentation;
};

/// Makes `name` a choice of a boundary's Type, unless it is one. Each key is a formula, which
/// reaches the condition in `BoundaryCondition::formulas`. One without a default is required.
void declare_boundary_type(const std::string& name, const std::vector<KeyDeclaration>& keys);

/// The choice of Type that a condition has, also in a Case that a program has changed.
const std::string& type_name(const BoundaryCondition& condition);

/// Adds a key to subsection Flow. It is a formula, which may use the scalars and the shear rate,
/// and reaches `FlowSettings::formulas`.
void declare_flow_key(const KeyDeclaration& key);

/// Adds a key to subsection Output, whose text is in `Case::settings`.
void declare_output_key(const KeyDeclaration& key);

}  // namespace ensemble_ns
