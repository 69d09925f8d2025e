#include "ensemble_ns/ensemble/yield_stress.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/ensemble/driven_speed.h"
#include "ensemble_ns/physics/scalar_data.h"

namespace ensemble_ns {

namespace {

/// The integral of nu times a uniform shear rate, which a fluid at rest sees as its least.
Lanes stresses_at(const Lanes& rates, const Equation& equation, MemberLanes members,
                  const Panel<double>& at_rest) {
  members.least_shear_rates = rates;
  Lanes stresses = PointLoop(equation.space, {members, 0, at_rest})
                       .integral_of(FormulaCoefficient(equation.input.flow.viscosity));
  equation.space.ranks().sum(stresses);
  for (int l = 0; l < members.width; ++l) stresses[l] *= rates[l];
  return stresses;
}

}  // namespace

Lanes least_shear_rates(const Equation& equation, const MemberLanes& members) {
  const Space& space = equation.space;
  Panel<double> at_rest(space.rows(), members.width);
  start_scalars(equation, members, at_rest);
  const auto stresses = [&](const Lanes& rates) {
    return stresses_at(rates, equation, members, at_rest);
  };

  constexpr double slowest = default_least_shear_rate / creeping_share, fastest = 1e12;
  const Lanes yield = stresses(all_lanes(default_least_shear_rate)),
              slow = stresses(all_lanes(slowest));
  std::vector<int> plastic;
  for (int l = 0; l < members.width; ++l)
    if (slow[l] < 2 * yield[l]) plastic.push_back(l);
  if (plastic.empty()) return {};

  Lanes low = all_lanes(slowest), high = all_lanes(fastest), middle = low;
  for (int halvings = 0; halvings < 30; ++halvings) {
    for (const int l : plastic) middle[l] = std::sqrt(low[l] * high[l]);
    const Lanes there = stresses(middle);
    for (const int l : plastic) (there[l] < 2 * yield[l] ? low : high)[l] = middle[l];
  }
  const Lanes speeds = given_speeds(equation, members);
  Lanes rates{};
  for (const int l : plastic) {
    const double speed = speeds[std::min(l, members.size() - 1)];
    const double typical = std::min(high[l], speed > 0 ? speed / space.geometry.diameter : fastest);
    rates[l] = typical < fastest ? creeping_share * typical : 0;
  }
  return rates;
}

}  // namespace ensemble_ns
