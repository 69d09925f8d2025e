#include "linear/iterative/multigrid.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/lapack.h"
#include "ensemble_ns/kernels/vectors.h"
#include "linear/iterative/sweep_order.h"
#include "linear/preconditioner_kinds.h"

namespace ensemble_ns {

namespace {

constexpr GlobalIndex largest_dense = 1500;

SparseMatrix<float> transpose(const DistributedMatrix& matrix) {
  const SparsePattern& from = *matrix.local.pattern;
  auto to = std::make_shared<SparsePattern>();
  to->starts.assign(matrix.columns.size() + 1, 0);
  for (const Index column : from.columns) ++to->starts[column];
  std::partial_sum(to->starts.begin(), to->starts.end(), to->starts.begin());
  to->columns.resize(from.columns.size());
  std::vector<float> values(from.columns.size());
  for (Index i = from.rows() - 1; i >= 0; --i)
    for (std::size_t k = from.starts[i]; k < from.starts[i + 1]; ++k) {
      const std::size_t place = --to->starts[from.columns[k]];
      to->columns[place] = i;
      values[place] = matrix.local.values[k];
    }
  return {to, values};
}

/// Every rank inverts the whole matrix and keeps its own rows.
DistributedMatrix invert(const DistributedMatrix& matrix) {
  const Halo& halo = matrix.columns;
  const int n = halo.global_size(), own = halo.owned();
  const SparsePattern& pattern = *matrix.local.pattern;
  std::vector<double> dense(std::size_t(own) * n), rows(dense.size());
  for (Index i = 0; i < own; ++i) {
    for (std::size_t k = pattern.starts[i]; k < pattern.starts[i + 1]; ++k)
      dense[i * n + halo.global(pattern.columns[k])] = matrix.local.values[k];
    rows[i * n + halo.global(i)] = 1;
  }
  dense = halo.ranks().all_gather(dense);
  // LAPACK sees the transpose, whose inverse has our rows as its columns.
  std::vector<int> pivots(n);
  int status = 0;
  if (own > 0) dgesv_(&n, &own, dense.data(), &n, pivots.data(), rows.data(), &n, &status);
  if (halo.ranks().any(status != 0)) throw singular_matrix();

  std::vector<GlobalIndex> others;
  for (GlobalIndex j = 0; j < n; ++j)
    if (j < halo.first() || j >= halo.first() + own) others.push_back(j);
  auto full = std::make_shared<SparsePattern>();
  DistributedMatrix inverse{{full}, Halo(halo.ranks(), own, others)};
  for (Index i = 0; i < own; ++i) {
    for (Index j = 0; j < n; ++j) {
      full->columns.push_back(j);
      inverse.local.values.push_back(rows[i * n + inverse.columns.global(j)]);
    }
    full->end_row();
  }
  return inverse;
}

}  // namespace

Multigrid::Multigrid(const Nodes& nodes, const Unknowns& unknowns,
                     const SparseMatrix<double>& matrix, const Coarsening& coarsening)
    : hierarchy_(aggregate(nodes, unknowns, matrix, coarsening)) {
  for (const DistributedMatrix& level : hierarchy_.matrices)
    smoothers_.emplace_back(level, smoothers_.empty() ? sweep_order(nodes) : std::vector<Index>());
  for (const DistributedMatrix& prolongation : hierarchy_.prolongations)
    restrictions_.push_back(transpose(prolongation));
  const GlobalIndex coarsest = hierarchy_.matrices.back().columns.global_size();
  if (coarsening.levels > 1 && coarsest > 0 && coarsest <= largest_dense)
    coarse_inverse_ = invert(hierarchy_.matrices.back());
}

void Multigrid::cycle(std::size_t level, const float* b, float* x, int lanes) const {
  const bool coarsest = level == restrictions_.size();
  const DistributedMatrix& matrix =
      coarsest && coarse_inverse_ ? *coarse_inverse_ : hierarchy_.matrices[level];
  const Index size = matrix.columns.owned() * lanes;
  Scratch<float> y(matrix.columns.size(), lanes);
  if (coarsest && coarse_inverse_) {
    std::copy_n(b, size, y.data());
    matrix.columns.update(y.data(), lanes);
    return multiply({matrix.local, y.data(), x, lanes});
  }
  // x serves as the residual until the end.
  const auto find_residual = [&] {
    matrix.columns.update(y.data(), lanes);
    multiply({matrix.local, y.data(), x, lanes, b, -1});
  };
  smoothers_[level].apply(b, y.data(), lanes);
  find_residual();
  if (!coarsest) {
    const DistributedMatrix& prolongation = hierarchy_.prolongations[level];
    Scratch<float> coarse_b(prolongation.columns.size(), lanes), coarse_x(coarse_b.rows(), lanes);
    multiply({restrictions_[level], x, coarse_b.data(), lanes});
    prolongation.columns.accumulate(coarse_b.data(), lanes);
    cycle(level + 1, coarse_b.data(), coarse_x.data(), lanes);
    prolongation.columns.update(coarse_x.data(), lanes);
    multiply({prolongation.local, coarse_x.data(), y.data(), lanes, y.data()});
    find_residual();
  }
  smoothers_[level].apply(x, x, lanes);
  const std::array<LaneMultiple, 2> sum = {{{all_lanes(1), x}, {all_lanes(1), y.data()}}};
  combine(x, sum, size, 1);
}

}  // namespace ensemble_ns
