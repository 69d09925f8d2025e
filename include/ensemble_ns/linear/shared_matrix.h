#pragma once

#include <map>
#include <memory>
#include <vector>

#include "ensemble_ns/linear/operator.h"

namespace ensemble_ns {

class WeakForm;
struct Linearization;

/// An assembled operator: a scalar block A, or the saddle-point matrix
///
///     [ A (for each component) + G    B^T ]
///     [ B                              0  ]
///
/// with grad-div in G. The `couplings` add all else, such as the scalars and Newton's terms.
struct SharedMatrix : Operator {
  /// Starts as zeros.
  explicit SharedMatrix(const Operator& like) : Operator(like), block(space->matrices.zeros()) {}
  SharedMatrix(const Space& on, SparseMatrix<double> scalar)
      : Operator(on, Kind::scalar), block(std::move(scalar)) {}

  void add_product(const Panel<double>& x, Panel<double>& y) const override;
  void add_transposed_product(const Panel<double>& x, Panel<double>& y) const override;
  Panel<double> diagonal() const override;
  const SharedMatrix& matrix() const override { return *this; }

  /// Adds the tangent of a form to the block and the couplings.
  void add(const WeakForm& form, const Linearization& about);
  /// The block of two variables, which starts as zeros.
  SparseMatrix<double>& coupling(int test, int trial);

  /// The field that A acts on.
  const Field& field() const { return unknowns.fields()[0]; }
  int components() const { return field().components; }

  /// y = base + A x in the rows of the block, or in those of some nodes. `base` may be null.
  void multiply_block(const Panel<double>& x, Panel<double>& y, const Panel<double>* base,
                      Selection nodes = std::nullopt) const;
  /// y += the couplings' product with x.
  void add_couplings(const Panel<double>& x, Panel<double>& y) const;
  /// y += that of B, B^T and G, in all rows or in some.
  void add_constraint(const Panel<double>& x, Panel<double>& y,
                      Selection rows = std::nullopt) const;

  /// Equal for those of one space that give their entries in the same places.
  std::size_t pattern_hash() const;
  /// The size to expect of each pivot: the diagonal of A, and that of B diag(A)^-1 B^T.
  std::vector<double> pivot_scales() const;

  /// Calls `use(row, column, value)` for this rank's share of the matrix of the free rows. Entries
  /// may repeat, and always come in the same order.
  template <typename Use>
  void for_each_entry(const Use& use) const {
    for_each_entry(unknowns, use);
  }

  SparseMatrix<double> block;
  /// On the rows of the velocity and the pressure. Members with one shape share them.
  std::shared_ptr<const SparseMatrix<double>> saddle, grad_div;
  std::map<std::pair<int, int>, SparseMatrix<double>> couplings;  ///< By test and trial variable.

 private:
  template <typename Masters, typename Use>
  void for_each_entry(const Masters& masters, const Use& use) const;
};

/// The same for one matrix, whose rows and columns `row_of` and `column_of` place.
template <typename Masters, typename Use, typename RowOf = std::identity,
          typename ColumnOf = std::identity>
void for_each_condensed(const Masters& masters, const SparseMatrix<double>& matrix, const Use& use,
                        const RowOf& row_of = {}, const ColumnOf& column_of = {}) {
  const SparsePattern& pattern = *matrix.pattern;
  for (Index i = 0; i < pattern.rows(); ++i)
    masters.for_each_master(row_of(i), [&](Index row, double row_weight) {
      for (std::size_t k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k)
        masters.for_each_master(column_of(pattern.columns[k]),
                                [&](Index column, double column_weight) {
                                  use(row, column, row_weight * column_weight * matrix.values[k]);
                                });
    });
}

template <typename Masters, typename Use>
void SharedMatrix::for_each_entry(const Masters& masters, const Use& use) const {
  const auto rows_of = [&](int variable) {
    return [first = space->row(variable, 0),
            stride = is_flow() ? space->field_of(variable).components : 1](Index node) {
      return first + node * stride;
    };
  };
  for (int c = 0; c < components(); ++c)
    for_each_condensed(masters, block, use, rows_of(c), rows_of(c));
  for (const auto& [variables, matrix] : couplings)
    for_each_condensed(masters, matrix, use, rows_of(variables.first), rows_of(variables.second));
  if (saddle) for_each_condensed(masters, *saddle, use);
  if (grad_div) for_each_condensed(masters, *grad_div, use);
}

}  // namespace ensemble_ns
