#include "ensemble_ns/statistics/sensitivity.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "statistics/sobol/estimators.h"

namespace ensemble_ns {

int least_members_for_indices(const Members& members) {
  const int d = members.distributions.size();
  return members.sampling == Sampling::saltelli ? 16 * (d + 2) : 4 * (d + 1);
}

SobolIndices sobol_indices(const Members& members, std::span<const double> values) {
  int count = 0;
  double mean = 0, squares = 0;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    const double deviation = value - mean;
    mean += deviation / ++count;
    squares += deviation * (value - mean);
  }
  if (const int least = least_members_for_indices(members); count < least)
    return {
        .refusal = fmt::format(
            "{} members are too few: {} parameters need at least {}, and often ten times as many.",
            count, members.distributions.size(), least)};
  const double deviation = std::sqrt(squares / count);
  if (!(deviation > 1e-7 * std::abs(mean)))
    return {.refusal = "it does not vary by more than the solver's error."};

  std::vector<double> scaled(values.size());
  std::ranges::transform(values, scaled.begin(),
                         [&](double value) { return (value - mean) / deviation; });
  return (members.sampling == Sampling::saltelli ? saltelli_indices : polynomial_chaos_indices)(
      members, scaled);
}

}  // namespace ensemble_ns
