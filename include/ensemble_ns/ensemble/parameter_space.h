#pragma once

#include <span>

#include "ensemble_ns/input/case.h"

namespace ensemble_ns {

/// Members as points in the space of their parameters, each scaled by its range in the ensemble.
/// Members without parameters stand at their numbers.
class ParameterSpace {
 public:
  explicit ParameterSpace(const Members& members);

  /// Of some members, the one that is nearest to their median in each parameter.
  int central(std::span<const int> some) const;

  /// Sorts them along the parameter in which they differ most.
  void sort(std::vector<int>& some) const;
  /// Takes `count` members out of `some`: the central one, and then always the one that is
  /// farthest from those taken.
  std::vector<int> take_spread(std::vector<int>& some, std::size_t count) const;
  /// Some of `others` near `member`, with weights that interpolate a smooth function there.
  std::vector<std::pair<int, double>> interpolation(int member, std::vector<int> others) const;

 private:
  double coordinate(int member, std::size_t p) const {
    return members_.variables[member][p] * scales_[p];
  }
  double squared_distance(int a, int b) const;
  std::size_t nearest(const std::vector<double>& point, std::span<const int> others) const;

  const Members& members_;
  std::vector<double> scales_;
};

}  // namespace ensemble_ns
