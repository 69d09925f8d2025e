#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

/// The one matrix of many members: a scalar block A, or the saddle-point matrix
///
///     [ A (for each component) + grad_div G    B^T ]
///     [ B                                       0  ]
///
/// to which `couplings` add the transported scalars and Newton's terms.
struct SharedMatrix {
  enum class Kind { scalar, flow };

  /// Starts with A = mass M + viscosity K.
  SharedMatrix(const Space& on, Kind of_kind, double mass_factor, double viscosity_factor);

  void reset(double mass_factor, double viscosity_factor);
  /// Adds convection by a velocity and diffusion with a viscosity given at the quadrature points.
  /// Either may be null.
  void add_transport(const double* velocity, const std::vector<double>* point_viscosity);

  const Unknowns& unknowns() const {
    if (own_unknowns) return *own_unknowns;
    return kind == Kind::flow ? space->constraints.flow : space->constraints.scalar;
  }
  bool has_scalars() const { return own_unknowns == &space->constraints.coupled; }
  /// Makes a flow's matrix hold the space's transported scalars too.
  void include_scalars();
  /// The block of two variables on the velocity's nodes, which starts as zeros.
  SparseMatrix<double>& coupling(int test, int trial);
  const SparseMatrix<double>& saddle() const {
    return own_saddle ? *own_saddle : space->matrices.saddle;
  }

  /// The field that A acts on.
  const Field& field() const { return unknowns().fields()[0]; }
  int components() const { return field().components; }

  /// y = base + A x in the rows of the block, or in those of some nodes. `base` may be null.
  void multiply_block(const Panel<double>& x, Panel<double>& y, const Panel<double>* base,
                      Selection nodes = std::nullopt) const;

  /// y += (the matrix without A and the couplings) x, in all rows or in some.
  void add_coupling(const Panel<double>& x, Panel<double>& y, Selection rows = std::nullopt) const;

  /// The size to expect of each pivot: the diagonal of A, and that of B diag(A)^-1 B^T.
  std::vector<double> pivot_scales() const;

  /// Calls `use(row, column, value)` for this rank's share of the matrix of the free rows. Entries
  /// may repeat, and always come in the same order.
  template <typename Use>
  void for_each_entry(const Use& use) const;

  const Space* space;
  Kind kind;
  SparseMatrix<double> block;
  double grad_div = 0;
  /// How much mass and diffusion A holds, for the approximation of the Schur complement.
  double mass = 0;
  double viscosity = 0;

  // The rest serves the preconditioner alone.
  const Unknowns* own_unknowns = nullptr;                         ///< In place of the space's.
  std::optional<SparseMatrix<double>> own_saddle;                 ///< On a displaced mesh.
  std::map<std::pair<int, int>, SparseMatrix<double>> couplings;  ///< By test and trial variable.
  /// For each boundary whose pressure follows its flux b.u, this rank's share of b. A member's
  /// matrix has R b b^T more, with a resistance R of its own.
  std::vector<std::vector<double>> outlets;
};

/// The same for `matrix`, repeated for each of `components` and multiplied by `factor`.
template <typename Use>
void for_each_entry(const Unknowns& unknowns, const SparseMatrix<double>& matrix, int components,
                    double factor, const Use& use) {
  const SparsePattern& pattern = *matrix.pattern;
  for (Index i = 0; i < pattern.rows(); ++i)
    for (int c = 0; c < components; ++c)
      unknowns.for_each_master(i * components + c, [&](Index row, double row_weight) {
        for (std::size_t k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k)
          unknowns.for_each_master(
              pattern.columns[k] * components + c, [&](Index column, double column_weight) {
                use(row, column, factor * row_weight * column_weight * matrix.values[k]);
              });
      });
}

template <typename Use>
void SharedMatrix::for_each_entry(const Use& use) const {
  ensemble_ns::for_each_entry(unknowns(), block, components(), 1, use);
  if (kind == Kind::scalar) return;
  ensemble_ns::for_each_entry(unknowns(), saddle(), 1, 1, use);
  for (const auto& [variables, matrix] : couplings) {
    const auto [test, trial] = variables;
    const SparsePattern& pattern = *matrix.pattern;
    for (Index i = 0; i < pattern.rows(); ++i)
      unknowns().for_each_master(
          space->row(test, i),
          [&, trial_variable = trial, &values = matrix.values](Index row, double row_weight) {
            for (std::size_t k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k)
              unknowns().for_each_master(space->row(trial_variable, pattern.columns[k]),
                                         [&](Index column, double column_weight) {
                                           use(row, column, row_weight * column_weight * values[k]);
                                         });
          });
  }
  if (space->matrices.grad_div)
    ensemble_ns::for_each_entry(unknowns(), *space->matrices.grad_div, 1, grad_div, use);
}

}  // namespace ensemble_ns
