#include "ensemble_ns/linear/woodbury.h"

#include <algorithm>

#include "base/lapack.h"
#include "ensemble_ns/base/assertion.h"

namespace ensemble_ns {

namespace {

/// A^-1 b to single precision. A resistance multiplies its error many times, so what a Krylov
/// method leaves is solved for again.
Panel<float> response(const Operator& matrix, const Preconditioner& inverse,
                      const Panel<double>& b) {
  const Unknowns& unknowns = matrix.unknowns;
  Panel<float> z(b.rows(), 1), correction(b.rows(), 1);
  Panel<double> residual(b.rows(), 1);
  double left = inverse.apply(b, z).reduction[0];
  for (int pass = 0; left > 1e-8 && pass < 12; ++pass) {
    unknowns.distribute(z);
    residual.copy_from(b);
    matrix.matrix().for_each_entry([&](Index row, Index column, double value) {
      *residual.row(row) -= value * *z.row(column);
    });
    unknowns.condense(residual);
    left *= inverse.apply(residual, correction).reduction[0];
    for (Index row = 0; row < z.rows(); ++row) *z.row(row) += *correction.row(row);
  }
  return z;
}

/// Takes c b out of the residual for each outlet, with c = b.r / b.b, and returns the c. A large
/// resistance makes this part so large that the error of an inexact inverse would drown the rest,
/// and its response is known.
std::vector<Lanes> remove_outlet_loads(const OutletResponses& responses, Panel<double>& residual) {
  const std::size_t n = responses.outlets.size();
  std::vector<Lanes> sums(2 * n);
  for (std::size_t k = 0; k < n; ++k)
    for (const auto& [row, weight] : responses.outlets[k]) {
      for (int l = 0; l < residual.width(); ++l) sums[k][l] += weight * residual.row(row)[l];
      sums[n + k][0] += weight * weight;
    }
  responses.ranks.sum({sums[0].data(), sums.size() * widest_panel});
  for (std::size_t k = 0; k < n; ++k) {
    for (double& load : sums[k]) load = sums[n + k][0] > 0 ? load / sums[n + k][0] : 0;
    for (const auto& [row, weight] : responses.outlets[k])
      for (int l = 0; l < residual.width(); ++l) residual.row(row)[l] -= weight * sums[k][l];
  }
  sums.resize(n);
  return sums;
}

}  // namespace

OutletResponses::OutletResponses(const Operator& matrix, const Preconditioner& inverse)
    : ranks(matrix.space->ranks()) {
  const Unknowns& unknowns = matrix.unknowns;
  for (const std::vector<double>& share : matrix.outlets) {
    Panel<double> b(unknowns.rows(), 1);
    std::ranges::copy(share, b.data());
    unknowns.condense(b);
    auto& entries = outlets.emplace_back();
    for (Index row = 0; row < b.rows(); ++row)
      if (*b.row(row) != 0) entries.emplace_back(row, *b.row(row));
    flows.push_back(response(matrix, inverse, b));
  }
  for (const Panel<float>& flow : flows)
    for (std::size_t k = 0; k < outlets.size(); ++k) conductances.push_back(flux(k, flow)[0]);
  if (!outlets.empty()) ranks.sum(conductances);
}

Lanes OutletResponses::flux(std::size_t outlet, const Panel<float>& x) const {
  Lanes sums{};
  for (const auto& [row, weight] : outlets[outlet])
    for (int l = 0; l < x.width(); ++l) sums[l] += weight * x.row(row)[l];
  return sums;
}

Preconditioner::Effort WoodburyPreconditioner::apply(const Panel<double>& residual,
                                                     Panel<float>& correction) const {
  ENSEMBLE_NS_ASSERT(resistances_.size() == responses_.outlets.size());
  const int n = resistances_.size(), width = residual.width(), one = 1;
  if (n == 0) return base_.apply(residual, correction);

  Scratch<double> rest(residual.rows(), width);
  rest.copy_from(residual);
  const std::vector<Lanes> loads = remove_outlet_loads(responses_, rest);
  const Effort effort = base_.apply(rest, correction);

  std::vector<Lanes> pressures(n);
  for (int k = 0; k < n; ++k) pressures[k] = responses_.flux(k, correction);
  responses_.ranks.sum({pressures[0].data(), pressures.size() * widest_panel});
  std::vector<double> matrix(responses_.conductances.size()), side(n);
  std::vector<int> pivots(n);
  for (int l = 0; l < width; ++l) {
    for (int k = 0; k < n * n; ++k)
      matrix[k] = (k % n == k / n) + resistances_[k % n][l] * responses_.conductances[k];
    for (int k = 0; k < n; ++k) side[k] = resistances_[k][l] * pressures[k][l] - loads[k][l];
    int status = 0;
    dgesv_(&n, &one, matrix.data(), &n, pivots.data(), side.data(), &n, &status);
    for (int k = 0; k < n; ++k) pressures[k][l] = status == 0 ? side[k] : 0;
  }
  for (int k = 0; k < n; ++k)
    for (Index row = 0; row < correction.rows(); ++row) {
      const double response = *responses_.flows[k].row(row);
      for (int l = 0; l < width; ++l) correction.row(row)[l] -= response * pressures[k][l];
    }
  return effort;
}

}  // namespace ensemble_ns
