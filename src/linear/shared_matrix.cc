#include "ensemble_ns/linear/shared_matrix.h"

#include <algorithm>
#include <boost/container_hash/hash.hpp>
#include <cmath>

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/space/weak_form.h"
#include "linear/couplings.h"

namespace ensemble_ns {

namespace {

struct Unconstrained {
  template <typename Use>
  void for_each_master(Index row, const Use& use) const {
    use(row, 1.);
  }
};

double diagonal_entry(const SparseMatrix<double>& matrix, Index row) {
  return matrix.pattern->row(row).empty() ? 0
                                          : matrix.values[find_entry(*matrix.pattern, row, row)];
}

}  // namespace

void SharedMatrix::add(const WeakForm& form, const Linearization& about) {
  form.add_matrix(about, n_variables(), block, [&](int test, int trial) -> SparseMatrix<double>& {
    return coupling(test, trial);
  });
  form.add_matrices_of_terms(about, *this);
}

SparseMatrix<double>& SharedMatrix::coupling(int test, int trial) {
  // The direct solver needs a symmetric pattern.
  if (!couplings.contains({test, trial}))
    for (const auto& [a, b] : {std::pair(test, trial), std::pair(trial, test)})
      couplings[{a, b}] = space->matrices.zeros(a, b);
  return couplings.at({test, trial});
}

void SharedMatrix::multiply_block(const Panel<double>& x, Panel<double>& y,
                                  const Panel<double>* base, Selection nodes) const {
  ENSEMBLE_NS_ASSERT(x.rows() >= field().rows() && y.rows() >= field().rows() &&
                     x.width() == y.width());
  multiply({block, x.data(), y.data(), components() * x.width(), base ? base->data() : nullptr, 1,
            nodes});
}

void SharedMatrix::add_couplings(const Panel<double>& x, Panel<double>& y) const {
  for (const auto& [variables, matrix] : couplings)
    add_coupling_product(*space, variables, matrix, x, 1., y);
}

void SharedMatrix::add_constraint(const Panel<double>& x, Panel<double>& y, Selection rows) const {
  for (const SparseMatrix<double>* matrix : {saddle.get(), grad_div.get()})
    if (matrix) multiply({*matrix, x.data(), y.data(), x.width(), y.data(), 1, rows});
}

void SharedMatrix::add_product(const Panel<double>& x, Panel<double>& y) const {
  multiply_block(x, y, &y);
  add_couplings(x, y);
  add_constraint(x, y);
}

void SharedMatrix::add_transposed_product(const Panel<double>& x, Panel<double>& y) const {
  for_each_entry(Unconstrained(), [&](Index row, Index column, double value) {
    for (int l = 0; l < x.width(); ++l) y.row(column)[l] += value * x.row(row)[l];
  });
}

Panel<double> SharedMatrix::diagonal() const {
  Panel<double> values(unknowns.rows(), 1);
  for_each_entry(Unconstrained(), [&](Index row, Index column, double value) {
    if (row == column) *values.row(row) += value;
  });
  return values;
}

std::size_t SharedMatrix::pattern_hash() const {
  std::size_t hash = unknowns.hash();
  boost::hash_combine(hash, std::tuple(n_variables(), bool(grad_div)));
  for (const auto& [variables, matrix] : couplings) boost::hash_combine(hash, variables);
  return hash;
}

std::vector<double> SharedMatrix::pivot_scales() const {
  std::vector<double> sizes(unknowns.rows());
  const int dim = components();
  const auto complete = [&](const Field& part) {
    part.halo.accumulate(sizes.data() + part.first_row, part.components);
    part.halo.update(sizes.data() + part.first_row, part.components);
  };
  for (Index node = 0; node < block.pattern->rows(); ++node) {
    double size = std::abs(diagonal_entry(block, node));
    for (int c = 0; grad_div && c < dim; ++c)
      size += diagonal_entry(*grad_div, field().row(node, c)) / dim;
    std::fill_n(&sizes[field().row(node)], dim, size);
  }
  complete(field());
  if (!is_flow()) return sizes;

  const SparseMatrix<double>& b = *saddle;
  for (Index row = space->pressure.first_row; space->pressure.contains(row); ++row)
    for (std::size_t k = b.pattern->starts[row]; k < b.pattern->starts[row + 1]; ++k)
      sizes[row] += b.values[k] * b.values[k] / sizes[b.pattern->columns[k]];
  complete(space->pressure);

  std::fill(sizes.begin() + space->pressure.first_row + space->pressure.rows(), sizes.end(), 1);
  for (int v = space->scalar_variable(0); v < n_variables(); ++v) {
    for (Index node = 0; node < space->velocity_nodes.size(); ++node)
      sizes[space->row(v, node)] = std::abs(diagonal_entry(couplings.at({v, v}), node));
    complete(space->field_of(v));
  }
  return sizes;
}

}  // namespace ensemble_ns
