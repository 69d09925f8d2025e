#include "linear/iterative/smoother.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "ensemble_ns/kernels/processor.h"
#include "ensemble_ns/kernels/vectors.h"

namespace ensemble_ns {

// Stretched cells and strong convection can make the factors unstable. A heavier diagonal cures
// that (Manteuffel 1980).
Smoother::Smoother(const DistributedMatrix& matrix, std::vector<Index> order)
    : order_(std::move(order)) {
  if (order_.empty()) {
    order_.resize(matrix.columns.owned());
    std::iota(order_.begin(), order_.end(), 0);
  }
  const FlushToZero flush;
  factorize(matrix, 0);
  for (const float shift : {0.02f, 0.06f, 0.2f, 0.6f, 2.f}) {
    if (!diverges(matrix)) break;
    factorize(matrix, shift);
  }
}

void Smoother::apply(const float* b, float* x, int lanes) const {
  const Index n = order_.size();
  Scratch<float> y(n, lanes);
  for (Index i = 0; i < n; ++i) std::copy_n(b + std::size_t(order_[i]) * lanes, lanes, y.row(i));
  solve(factors_, y.data(), lanes);
  for (Index i = 0; i < n; ++i) std::copy_n(y.row(i), lanes, x + std::size_t(order_[i]) * lanes);
}

void Smoother::factorize(const DistributedMatrix& matrix, float shift) {
  const SparsePattern& pattern = *matrix.local.pattern;
  const Index n = pattern.rows();
  auto lower = std::make_shared<SparsePattern>(), upper = std::make_shared<SparsePattern>();
  factors_ = {{lower}, {upper}};
  std::vector<Index> place(n), columns;
  for (Index i = 0; i < n; ++i) place[order_[i]] = i;
  // Fill lands in places of `row` that are never read, which is faster than testing for it.
  std::vector<float> row(n);
  for (Index i = 0; i < n; ++i) {
    row[i] = 0;
    columns.clear();
    for (std::size_t k = pattern.starts[order_[i]]; k < pattern.starts[order_[i] + 1]; ++k)
      if (pattern.columns[k] < n)
        row[columns.emplace_back(place[pattern.columns[k]])] = matrix.local.values[k];
    std::ranges::sort(columns);
    const float diagonal = row[i] *= 1 + shift;
    for (const Index j : columns) {
      if (j >= i) break;
      const float entry = row[j];
      for (std::size_t k = upper->starts[j]; k < upper->starts[j + 1]; ++k)
        row[upper->columns[k]] -= entry * factors_.upper.values[k];
      lower->columns.push_back(j);
      factors_.lower.values.push_back(entry * factors_.inverse_diagonal[j]);
    }
    // The last pivot of a line of thin cells is rightly small.
    const float pivot = row[i] > 1e-6f * std::abs(diagonal) ? row[i] : diagonal;
    factors_.inverse_diagonal.push_back(pivot != 0 ? 1 / pivot : 0);
    for (const Index j : columns)
      if (j > i) {
        upper->columns.push_back(j);
        factors_.upper.values.push_back(row[j] * factors_.inverse_diagonal[i]);
      }
    lower->end_row();
    upper->end_row();
  }
}

/// Whether it amplifies some error, by power iteration.
bool Smoother::diverges(const DistributedMatrix& matrix) const {
  const Halo& halo = matrix.columns;
  std::vector<float> error(halo.size()), change(halo.owned());
  std::minstd_rand random;
  for (float& value : error) value = float(random() % 2001) - 1000;
  double squares = INFINITY, first = 0;
  for (int iteration = 0; iteration < 12; ++iteration) {
    halo.update(error.data(), 1);
    multiply({matrix.local, error.data(), change.data(), 1});
    apply(change.data(), change.data(), 1);
    for (Index i = 0; i < halo.owned(); ++i) error[i] -= change[i];
    const double before = std::exchange(
        squares, halo.ranks().sum(dot(change.data(), change.data(), halo.owned(), 1)[0]));
    if (iteration == 0) first = squares;
    if (squares < 1e-8 * first) return false;  // What is left is rounding.
    if (iteration >= 2 && !(squares <= before)) return true;
  }
  return false;
}

}  // namespace ensemble_ns
