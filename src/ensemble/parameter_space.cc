#include "ensemble_ns/ensemble/parameter_space.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/lapack.h"

namespace ensemble_ns {

ParameterSpace::ParameterSpace(const Members& members)
    : members_(members), scales_(std::max<std::size_t>(members.parameters.size(), 1)) {
  for (std::size_t p = 0; p < scales_.size(); ++p) {
    const auto [low, high] = std::ranges::minmax_element(
        members.variables, {}, [&](const std::vector<double>& values) { return values[p]; });
    const double range = (*high)[p] - (*low)[p];
    scales_[p] = std::isnormal(range) ? 1 / range : 0;
  }
}

std::size_t ParameterSpace::nearest(const std::vector<double>& point,
                                    std::span<const int> others) const {
  return std::ranges::min_element(others, {},
                                  [&](int other) {
                                    double square = 0;
                                    for (std::size_t p = 0; p < point.size(); ++p)
                                      square += std::pow(coordinate(other, p) - point[p], 2);
                                    return square;
                                  }) -
         others.begin();
}

double ParameterSpace::squared_distance(int a, int b) const {
  double square = 0;
  for (std::size_t p = 0; p < scales_.size(); ++p)
    square += std::pow(coordinate(a, p) - coordinate(b, p), 2);
  return square;
}

int ParameterSpace::central(std::span<const int> some) const {
  std::vector<double> median(scales_.size()), values(some.size());
  for (std::size_t p = 0; p < median.size(); ++p) {
    std::ranges::transform(some, values.begin(), [&](int member) { return coordinate(member, p); });
    std::ranges::sort(values);
    median[p] = values[(values.size() - 1) / 2];
  }
  return some[nearest(median, some)];
}

void ParameterSpace::sort(std::vector<int>& some) const {
  std::size_t widest = 0;
  double width = 0;
  for (std::size_t p = 0; !some.empty() && p < scales_.size(); ++p) {
    const auto [low, high] =
        std::ranges::minmax(some, {}, [&](int member) { return coordinate(member, p); });
    if (const double range = coordinate(high, p) - coordinate(low, p); range > width)
      std::tie(widest, width) = std::pair(p, range);
  }
  std::ranges::stable_sort(some, {}, [&](int member) { return coordinate(member, widest); });
}

std::vector<int> ParameterSpace::take_spread(std::vector<int>& some, std::size_t count) const {
  std::vector<int> taken;
  std::vector<double> gaps(some.size(), INFINITY);
  while (taken.size() < count && !some.empty()) {
    const auto place = taken.empty() ? std::ranges::find(some, central(some)) - some.begin()
                                     : std::ranges::max_element(gaps) - gaps.begin();
    taken.push_back(some[place]);
    some.erase(some.begin() + place);
    gaps.erase(gaps.begin() + place);
    for (std::size_t k = 0; k < some.size(); ++k)
      gaps[k] = std::min(gaps[k], squared_distance(some[k], taken.back()));
  }
  return taken;
}

// Radial basis functions, with x_0 the nearest point and R the distance of the farthest:
//
//     sum_k phi(x_i - x_k) w_k = phi(x_i - x),      phi(r) = exp(-r^2 / (2 R^2))
//
// So flat a Gaussian acts like a polynomial, in any dimension and on any points (Driscoll and
// Fornberg 2002). What the weights lack of one goes to x_0.
std::vector<std::pair<int, double>> ParameterSpace::interpolation(int member,
                                                                  std::vector<int> others) const {
  constexpr double regularization = 1e-14, largest_amplification = 50;
  std::ranges::stable_sort(others, {}, [&](int other) { return squared_distance(member, other); });
  const int one = 1;
  for (int n = std::min({others.size(), 8 * scales_.size(), std::size_t(32)}); n > 1; n /= 2) {
    const double radius_squared = squared_distance(member, others[n - 1]);
    if (radius_squared == 0) break;
    const auto phi = [&](int a, int b) {
      return std::exp(-squared_distance(a, b) / (2 * radius_squared));
    };
    std::vector<double> matrix, w;
    for (int i = 0; i < n; ++i) {
      w.push_back(phi(others[i], member));
      for (int k = 0; k < n; ++k)
        matrix.push_back(phi(others[i], others[k]) + (i == k ? regularization : 0));
    }
    int status = 0;
    dposv_("L", &n, &one, matrix.data(), &n, w.data(), &n, &status, 1);
    w[0] += 1 - std::reduce(w.begin(), w.end());
    std::vector<std::pair<int, double>> weights;
    double amplification = 0;
    for (int i = 0; i < n; ++i)
      amplification += std::abs(weights.emplace_back(others[i], w[i]).second);
    if (status == 0 && amplification < largest_amplification) return weights;
  }
  return {{others[0], 1}};
}

}  // namespace ensemble_ns
