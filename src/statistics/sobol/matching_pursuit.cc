#include "statistics/sobol/matching_pursuit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ensemble_ns {

extern "C" {
void dgemv_(const char* transposed, const int* rows, const int* columns, const double* alpha,
            const double* a, const int* lda, const double* x, const int* x_stride,
            const double* beta, double* y, const int* y_stride, std::size_t);
void dtpsv_(const char* triangle, const char* transposed, const char* unit, const int* n,
            const double* packed, double* x, const int* stride, std::size_t, std::size_t,
            std::size_t);
}

namespace {

constexpr int most_terms = 300;
/// So many terms in a row that do not lower the error end the search.
constexpr int fruitless_terms = 12;

double sum_of_squares(std::span<const double> x) {
  return std::inner_product(x.begin(), x.end(), x.begin(), 0.);
}

/// y = beta y + alpha A x, or with the transpose of A.
void multiply(const char* transposed, double alpha, std::span<const double> a, int rows,
              const double* x, double beta, double* y) {
  const int columns = a.size() / rows, one = 1;
  if (columns > 0)
    dgemv_(transposed, &rows, &columns, &alpha, a.data(), &rows, x, &one, &beta, y, &one, 1);
}

/// A QR factorization that grows by columns, with the fit that it gives.
class GrowingFit {
 public:
  explicit GrowingFit(std::span<const double> values)
      : residual(values.begin(), values.end()), rows_(values.size()), leverages_(rows_) {}

  /// Returns false for a column that the others nearly span.
  bool add(std::span<const double> column) {
    std::vector<double> q(column.begin(), column.end()), r(projections_.size()), again(r.size());
    // Gram-Schmidt keeps its orthogonality if it is done twice.
    for (std::vector<double>* pass : {&r, &again}) {
      multiply("T", 1, q_, rows_, q.data(), 0, pass->data());
      multiply("N", -1, q_, rows_, pass->data(), 1, q.data());
    }
    const double length = std::sqrt(sum_of_squares(q));
    if (!(length > 1e-6 * std::sqrt(rows_))) return false;
    for (std::size_t k = 0; k < r.size(); ++k) r[k] += again[k];
    inverse_trace_ += (1 + sum_of_squares(solve(r))) / (length * length);
    r_.insert(r_.end(), r.begin(), r.end());
    r_.push_back(length);

    const double projection = projections_.emplace_back(
        std::inner_product(q.begin(), q.end(), residual.begin(), 0.) / length);
    for (int i = 0; i < rows_; ++i) {
      const double entry = q_.emplace_back(q[i] / length);
      residual[i] -= projection * entry;
      leverages_[i] += entry * entry;
    }
    return true;
  }

  // N / (N - P) (1 + tr (A^T A)^-1) mean((r_i / (1 - h_i))^2)
  double error() const {
    double sum = 0;
    for (int i = 0; i < rows_; ++i)
      sum += std::pow(residual[i] / std::max(1 - leverages_[i], 1e-8), 2);
    return sum * (1 + inverse_trace_) / double(rows_ - std::ssize(projections_));
  }

  /// Of the fit by the first `count` columns.
  std::vector<double> coefficients(std::ptrdiff_t count) const {
    return solve({projections_.begin(), projections_.begin() + count});
  }

  std::vector<double> residual;

 private:
  std::vector<double> solve(std::vector<double> x) const {
    const int n = x.size(), one = 1;
    if (n > 0) dtpsv_("U", "N", "N", &n, r_.data(), x.data(), &one, 1, 1, 1);
    return x;
  }

  int rows_;
  std::vector<double> q_, r_;  ///< By columns; R without its zeros.
  std::vector<double> projections_, leverages_;
  double inverse_trace_ = 0;
};

}  // namespace

SparseFit matching_pursuit(std::span<const double> matrix, std::span<const double> values) {
  const int rows = values.size(), columns = matrix.size() / rows;
  const auto column = [&](int c) { return matrix.subspan(std::size_t(c) * rows, rows); };
  std::vector<double> scales(columns), scores(columns);  // A column that is spent has no scale.
  for (int c = 0; c < columns; ++c)
    if (const double square = sum_of_squares(column(c)); square > 0)
      scales[c] = 1 / std::sqrt(square);

  GrowingFit fit(values);
  SparseFit best{.error = INFINITY};
  std::vector<int> chosen;
  for (int next = 0; scales[next] > 0 && std::ssize(chosen) < std::min(most_terms, 2 * rows / 3) &&
                     chosen.size() < best.columns.size() + fruitless_terms && best.error > 1e-16;) {
    scales[next] = 0;
    if (fit.add(column(next))) {
      chosen.push_back(next);
      if (const double error = fit.error(); error < best.error) best = {chosen, {}, error};
      multiply("T", 1, matrix, rows, fit.residual.data(), 0, scores.data());
    }
    for (int c = 0; c < columns; ++c)
      if (std::abs(scores[c]) * scales[c] > std::abs(scores[next]) * scales[next]) next = c;
  }
  best.coefficients = fit.coefficients(std::ssize(best.columns));
  return best;
}

}  // namespace ensemble_ns
