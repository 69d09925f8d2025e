#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "ensemble_ns/space/flow_block.h"

namespace ensemble_ns {

/// A vector of a weak form: a panel, and the auxiliary variables as a FlowState has them.
template <typename PanelOf>
struct FormVector {
  FormVector(PanelOf& of, PanelOf* more = nullptr) : panel(of), auxiliary(more) {}
  PanelOf& panel;
  PanelOf* auxiliary;
};
using FormOperand = FormVector<const Panel<double>>;
using FormResult = FormVector<Panel<double>>;

/// Functions at a point that share one loop, over the cells or over some faces, and all that
/// follows from them. Each call adds this rank's share.
struct FormIntegral {
  struct Summand {
    const PointFunction* function;
    Tangent tangent = Tangent::exact;
    double factor = 1;
  };

  void add_residual(const FlowState& state, FormResult residual) const;
  /// y += T x, or T^T x, for the tangent T.
  void add_product(const Linearization& about, FormOperand x, FormResult y) const;
  void add_transposed_product(const Linearization& about, FormOperand x, FormResult y) const;
  /// These two take a state of one member, and the variables below `n_variables`.
  void add_diagonal(const Linearization& about, int n_variables, Panel<double>& diagonal) const;
  /// `block_of(test variable, trial variable)` has the space's pattern for these.
  void add_matrix(const Linearization& about, int n_variables,
                  const std::function<SparseMatrix<double>&(int, int)>& block_of) const;

  const Space& space;
  std::optional<std::span<const Face* const>> faces;
  std::vector<Summand> summands;
  /// Whether each component of the velocity acts on itself alone, and as the first does.
  bool are_components_alike = false;
};

}  // namespace ensemble_ns
