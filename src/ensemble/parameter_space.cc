#include "ensemble_ns/ensemble/parameter_space.h"

#include <algorithm>
#include <cmath>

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

std::size_t ParameterSpace::nearest(int member, std::span<const int> others) const {
  std::vector<double> point(scales_.size());
  for (std::size_t p = 0; p < point.size(); ++p) point[p] = coordinate(member, p);
  return nearest(point, others);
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

}  // namespace ensemble_ns
