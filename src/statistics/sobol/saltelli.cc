#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "statistics/sobol/estimators.h"

namespace ensemble_ns {

namespace {

constexpr int resamples = 1000;
/// An interval as wide as the range of an index says nothing.
constexpr double widest_interval = 0.5;

/// The first-order and then the total indices, from some blocks of the design (Saltelli et al.
/// 2010):
///
///     S_i = mean(f_B (f_ABi - f_A)) / V,      T_i = mean((f_A - f_ABi)^2) / (2 V)
std::vector<double> estimate(const std::vector<const double*>& blocks, std::size_t d) {
  const double n = blocks.size();
  double mean = 0, variance = 0;
  for (const double* f : blocks) mean += (f[0] + f[d + 1]) / (2 * n);
  for (const double* f : blocks)
    variance += (std::pow(f[0] - mean, 2) + std::pow(f[d + 1] - mean, 2)) / (2 * n);
  std::vector<double> indices(2 * d);
  for (const double* f : blocks)
    for (std::size_t i = 0; i < d; ++i) {
      indices[i] += (f[d + 1] - mean) * (f[i + 1] - f[0]) / (n * variance);
      indices[d + i] += std::pow(f[i + 1] - f[0], 2) / (2 * n * variance);
    }
  return indices;
}

}  // namespace

SobolIndices saltelli_indices(const Members& members, std::span<const double> values) {
  const std::size_t d = members.distributions.size();
  std::vector<const double*> blocks;
  for (std::size_t first = 0; first < values.size(); first += d + 2)
    if (std::ranges::none_of(values.subspan(first, d + 2),
                             [](double value) { return std::isnan(value); }))
      blocks.push_back(&values[first]);
  if (std::ssize(blocks) * int(d + 2) < least_members_for_indices(members))
    return {.refusal = "too few blocks of Saltelli's design have no failed member."};

  const std::vector<double> indices = estimate(blocks, d);
  std::vector<double> squares(indices.size());
  std::mt19937_64 engine;
  std::vector<const double*> drawn(blocks.size());
  for (int k = 0; k < resamples; ++k) {
    for (const double*& block : drawn) block = blocks[engine() % blocks.size()];
    const std::vector<double> again = estimate(drawn, d);
    for (std::size_t i = 0; i < indices.size(); ++i)
      squares[i] += std::pow(again[i] - indices[i], 2) / resamples;
  }
  SobolIndices result;
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const double error = 1.96 * std::sqrt(squares[i]);
    if (!(error < widest_interval))
      return {.refusal = fmt::format(
                  "the members are too few: an index is known only to within {:.2g}. Take more, or "
                  "Sampling = sobol, which needs far fewer for a smooth response.",
                  error)};
    (i < d ? result.first_order : result.total).push_back({indices[i], error});
  }
  return result;
}

}  // namespace ensemble_ns
