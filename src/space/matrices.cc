#include "ensemble_ns/space/matrices.h"

#include <algorithm>
#include <climits>
#include <numeric>
#include <utility>

#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {
namespace {

/// Couples each of the `test` nodes with the `trial` nodes that share a cell with it.
SparsePattern couplings(const Nodes& test, const Nodes& trial) {
  std::vector<std::size_t> starts(test.size() + 1);
  for (const Index node : test.cells.nodes) ++starts[node];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Index> cells_at(starts.back());
  for (std::size_t k = 0; k < test.cells.nodes.size(); ++k)
    cells_at[--starts[test.cells.nodes[k]]] = k / test.cells.n_nodes;

  SparsePattern pattern;
  std::vector<Index> seen_by(trial.size(), -1);
  for (Index node = 0; node < test.size(); ++node) {
    for (std::size_t k = starts[node]; k < starts[node + 1]; ++k)
      for (const Index other : std::span(trial.cells.of(cells_at[k]), trial.cells.n_nodes))
        if (std::exchange(seen_by[other], node) != node) pattern.columns.push_back(other);
    std::sort(pattern.columns.begin() + pattern.starts.back(), pattern.columns.end());
    pattern.end_row();
  }
  return pattern;
}

Matrices::Sparsity sparsity_of(const Nodes& test, const Nodes& trial) {
  SparsePattern pattern = couplings(test, trial);
  pattern.columns.shrink_to_fit();
  if (pattern.columns.size() > INT_MAX)
    throw InputError("This rank's part of the mesh is too large to number. Use more MPI ranks.");
  const std::size_t n = test.cells.n_nodes, m = trial.cells.n_nodes;
  std::vector<Index> entries(test.cells.size() * n * m);
  // With the columns in rising order, one walk along a row finds them all.
  std::vector<int> order(m);
  for (Index cell = 0; cell < test.cells.size(); ++cell) {
    const std::span<const Index> columns = trial.of(cell);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](int j) { return columns[j]; });
    for (std::size_t i = 0; i < n; ++i) {
      std::size_t entry = pattern.starts[test.of(cell)[i]];
      for (const int j : order) {
        while (pattern.columns[entry] != columns[j]) ++entry;
        entries[(cell * m + j) * n + i] = entry;
      }
    }
  }
  return {std::make_shared<const SparsePattern>(std::move(pattern)), std::move(entries)};
}

SparseMatrix<double> fold(const SparseMatrix<double>& symmetric) {
  const SparsePattern& full = *symmetric.pattern;
  auto upper = std::make_shared<SparsePattern>();
  std::vector<double> values;
  for (Index i = 0; i < full.rows(); ++i) {
    for (std::size_t k = full.starts[i]; k < full.starts[i + 1]; ++k)
      if (full.columns[k] >= i) {
        upper->columns.push_back(full.columns[k]);
        values.push_back(symmetric.values[k] * (full.columns[k] == i ? 1 : 2));
      }
    upper->end_row();
  }
  return {upper, values};
}

Lazy<Matrices::Sparsity> lazy_sparsity(const Nodes& test, const Nodes& trial) {
  return Lazy<Matrices::Sparsity>([&] { return sparsity_of(test, trial); });
}

}  // namespace

std::size_t find_entry(const SparsePattern& pattern, Index row, Index column) {
  const std::span<const Index> columns = pattern.row(row);
  return pattern.starts[row] +
         (std::lower_bound(columns.begin(), columns.end(), column) - columns.begin());
}

Matrices::Matrices(const Space& space)
    : stiffness([&] { return Helmholtz{.diffusivity = 1}.matrix(space); }),
      space_(space),
      sparsities_{lazy_sparsity(space.velocity_nodes, space.velocity_nodes),
                  lazy_sparsity(space.velocity_nodes, space.pressure_nodes),
                  lazy_sparsity(space.pressure_nodes, space.velocity_nodes),
                  lazy_sparsity(space.pressure_nodes, space.pressure_nodes)},
      folded_mass_([&] { return fold(Helmholtz{.mass = 1}.matrix(space)); }) {}

const SparseMatrix<double>* Matrices::folded_mass() const {
  return space_.cells().n_nodes < 30 && sparsities_[0].is_made() ? &*folded_mass_ : nullptr;
}

const Matrices::Sparsity& Matrices::sparsity(int test, int trial) const {
  return *sparsities_[2 * space_.is_on_pressure_nodes(test) + space_.is_on_pressure_nodes(trial)];
}

SparseMatrix<double> Matrices::zeros(int test, int trial) const {
  const std::shared_ptr<const SparsePattern>& pattern = sparsity(test, trial).pattern;
  return {pattern, std::vector<double>(pattern->columns.size())};
}

}  // namespace ensemble_ns
