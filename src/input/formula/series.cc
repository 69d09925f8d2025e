#include "ensemble_ns/input/series.h"

#include <algorithm>
#include <cmath>

namespace ensemble_ns {

namespace {

/// The interval that a time lies in, and how far into it.
std::pair<std::size_t, double> place_in(const Series& series, double t) {
  const std::vector<double>& times = series.times;
  const double span = times.back() - times.front();
  if (series.periodic) t -= span * std::floor((t - times.front()) / span);
  const std::size_t i = std::upper_bound(times.begin() + 1, times.end() - 1, t) - times.begin() - 1;
  return {i, std::clamp((t - times[i]) / (times[i + 1] - times[i]), 0., 1.)};
}

}  // namespace

bool Series::covers(double t) const {
  const double rounding = 1e-9 * (times.back() - times.front());
  return periodic ? std::isfinite(t)
                  : t >= times.front() - rounding && t <= times.back() + rounding;
}

double Series::operator()(double t) const {
  if (!covers(t)) return NAN;
  const auto [i, share] = place_in(*this, t);
  return std::lerp(values[i], values[i + 1], share);
}

double Series::slope(double t) const {
  if (!covers(t)) return NAN;
  const std::size_t i = place_in(*this, t).first;
  return (values[i + 1] - values[i]) / (times[i + 1] - times[i]);
}

}  // namespace ensemble_ns
