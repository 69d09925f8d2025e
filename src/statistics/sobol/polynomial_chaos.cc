#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include "statistics/sobol/estimators.h"
#include "statistics/sobol/matching_pursuit.h"

namespace ensemble_ns {

namespace {

constexpr int highest_degree = 20;
/// The share of the variance that a fit may miss.
constexpr double poorest_fit = 0.05;
constexpr int folds = 5;

/// A product of polynomials: the parameters that it has, each with its degree.
using MultiIndex = std::vector<std::pair<int, int>>;

/// Orthonormal for a uniform variable on [-1, 1] (Legendre) or a standard normal one (Hermite):
/// x P_n = b_(n+1) P_(n+1) + b_n P_(n-1).
std::array<double, highest_degree + 1> polynomials(double x, bool normal) {
  const auto b = [&](double n) { return normal ? std::sqrt(n) : n / std::sqrt(4 * n * n - 1); };
  std::array<double, highest_degree + 1> p{1, x / b(1)};
  for (int n = 1; n < highest_degree; ++n) p[n + 1] = (x * p[n] - b(n) * p[n - 1]) / b(n + 1);
  return p;
}

/// The members that have a value, as a regression sees them.
class Regression {
 public:
  Regression(const Members& members, std::span<const double> values)
      : d_(members.distributions.size()), top_degrees_(d_) {
    std::vector<std::set<double>> distinct(d_);
    for (int j = 0; j < members.size(); ++j) {
      if (std::isnan(values[j]) || members.weights[j] == 0) continue;
      const double weight = weights_.emplace_back(std::sqrt(members.weights[j] * members.size()));
      values_.push_back(weight * values[j]);
      for (int p = 0; p < d_; ++p) {
        const Distribution& distribution = members.distributions[p];
        table_.push_back(
            polynomials(distribution.standardized(members.variables[j][p]), distribution.normal));
        if (distinct[p].size() <= highest_degree) distinct[p].insert(members.variables[j][p]);
      }
    }
    // A Gauss rule with n points a side cannot tell degree n from zero.
    for (int p = 0; p < d_; ++p) top_degrees_[p] = std::ssize(distinct[p]) - 1;
  }

  int size() const { return static_cast<int>(values_.size()); }

  /// The products whose degrees have a q-norm of at most `degree`, for the largest q that leaves
  /// few enough (Blatman and Sudret 2011). The first is the constant.
  std::vector<MultiIndex> candidates(int degree) const {
    const std::size_t most = std::max(std::min(2000, 20'000'000 / size()), 1 + 3 * d_);
    std::vector<MultiIndex> all;
    for (const double q : {1., 0.8, 0.6, 0.4}) {
      all.clear();
      MultiIndex index;
      if (extend(index, 0, std::pow(degree, q) + 1e-9, q, most, all)) return all;
    }
    return {};
  }

  /// To the members in `rows`.
  SparseFit fit(const std::vector<MultiIndex>& basis, const std::vector<int>& rows) const {
    std::vector<double> matrix, values(rows.size());
    matrix.reserve(basis.size() * rows.size());
    for (const MultiIndex& index : basis)
      for (const int row : rows) matrix.push_back(entry(index, row));
    std::ranges::transform(rows, values.begin(), [&](int row) { return values_[row]; });
    return matching_pursuit(matrix, values);
  }

  double residual(const std::vector<MultiIndex>& basis, const SparseFit& fit, int row) const {
    double rest = values_[row];
    for (std::size_t k = 0; k < fit.columns.size(); ++k)
      rest -= fit.coefficients[k] * entry(basis[fit.columns[k]], row);
    return rest;
  }

  /// Weighted, as the errors are.
  double variance() const {
    const double mean = std::inner_product(weights_.begin(), weights_.end(), values_.begin(), 0.) /
                        std::inner_product(weights_.begin(), weights_.end(), weights_.begin(), 0.);
    double sum = 0;
    for (int row = 0; row < size(); ++row) sum += std::pow(values_[row] - mean * weights_[row], 2);
    return sum / size();
  }

 private:
  double entry(const MultiIndex& index, int row) const {
    double value = weights_[row];
    for (const auto& [p, degree] : index) value *= table_[std::size_t(row) * d_ + p][degree];
    return value;
  }

  /// Adds `index`, and all that have further parameters from `first` on. False if they are too
  /// many.
  bool extend(MultiIndex& index, int first, double budget, double q, std::size_t most,
              std::vector<MultiIndex>& all) const {
    all.push_back(index);
    for (int p = first; p < d_; ++p)
      for (int degree = 1; degree <= top_degrees_[p] && std::pow(degree, q) <= budget; ++degree) {
        index.emplace_back(p, degree);
        if (!extend(index, p + 1, budget - std::pow(degree, q), q, most, all)) return false;
        index.pop_back();
      }
    return all.size() <= most;
  }

  int d_;
  std::vector<int> top_degrees_;
  std::vector<double> weights_, values_;
  std::vector<std::array<double, highest_degree + 1>> table_;  ///< [row][parameter]
};

/// The first-order and then the total indices: sums of squared coefficients (Sudret 2008).
std::vector<double> indices_of(const std::vector<MultiIndex>& basis, const SparseFit& fit,
                               std::size_t d) {
  std::vector<double> indices(2 * d);
  double variance = 0;
  for (std::size_t k = 1; k < fit.columns.size(); ++k) {
    const MultiIndex& index = basis[fit.columns[k]];
    const double square = fit.coefficients[k] * fit.coefficients[k];
    variance += square;
    if (index.size() == 1) indices[index[0].first] += square;
    for (const auto& [p, degree] : index) indices[d + p] += square;
  }
  for (double& index : indices) index = variance > 0 ? index / variance : 0;
  return indices;
}

struct CrossValidation {
  double error = 0;
  std::vector<std::vector<double>> indices;  ///< Of each fold.
};

/// The leave-one-out error takes the chosen terms as given, and so flatters a fit that has picked
/// them from very many. Here each fold chooses anew.
CrossValidation cross_validate(const Regression& regression, const std::vector<MultiIndex>& basis,
                               std::size_t d) {
  std::vector<int> order(regression.size());
  std::iota(order.begin(), order.end(), 0);
  std::mt19937_64 engine;
  for (std::size_t i = order.size() - 1; i > 0; --i) std::swap(order[i], order[engine() % (i + 1)]);
  CrossValidation result;
  for (int fold = 0; fold < folds; ++fold) {
    std::vector<int> rows;
    for (int i = 0; i < regression.size(); ++i)
      if (i % folds != fold) rows.push_back(order[i]);
    const SparseFit fit = regression.fit(basis, rows);
    for (int i = fold; i < regression.size(); i += folds)
      result.error += std::pow(regression.residual(basis, fit, order[i]), 2) / regression.size();
    result.indices.push_back(indices_of(basis, fit, d));
  }
  return result;
}

/// Twice the jackknife's estimate of the standard error.
double spread(const std::vector<std::vector<double>>& of_folds, std::size_t i, double estimate) {
  double sum = 0;
  for (const std::vector<double>& indices : of_folds) sum += std::pow(indices[i] - estimate, 2);
  return 2 * std::sqrt(sum * (folds - 1) / folds);
}

}  // namespace

SobolIndices polynomial_chaos_indices(const Members& members, std::span<const double> values) {
  const std::size_t d = members.distributions.size();
  const Regression regression(members, values);
  std::vector<int> rows(regression.size());
  std::iota(rows.begin(), rows.end(), 0);

  // A symmetric response gains only from every second degree, and a wavy one from none at first.
  std::vector<MultiIndex> basis;
  CrossValidation check{INFINITY};
  for (int degree = 1, best = 0;
       degree <= std::min(best + 4, highest_degree) && check.error > 1e-14; ++degree) {
    std::vector<MultiIndex> candidates = regression.candidates(degree);
    if (candidates.empty()) break;
    CrossValidation trial = cross_validate(regression, candidates, d);
    if (!(trial.error < 0.95 * check.error)) continue;
    check = std::move(trial);
    basis = std::move(candidates);
    best = degree;
  }
  if (basis.empty()) return {.refusal = "no polynomial can be fitted to it."};
  const SparseFit fit = regression.fit(basis, rows);

  SobolIndices result{.leave_one_out_error = fit.error / regression.variance()};
  const double missed = std::max(fit.error, check.error) / regression.variance();
  if (!(missed <= poorest_fit)) {
    result.refusal = fmt::format(
        "the polynomial fit is poor: on members that it has not seen, it misses {:.0f}% of the "
        "variance. Take more Members or, for a response that is not smooth, Sampling = saltelli.",
        100 * std::min(missed, 1.));
    return result;
  }
  const std::vector<double> indices = indices_of(basis, fit, d);
  for (std::size_t i = 0; i < indices.size(); ++i)
    (i < d ? result.first_order : result.total)
        .push_back({indices[i], spread(check.indices, i, indices[i]) + missed});
  return result;
}

}  // namespace ensemble_ns
