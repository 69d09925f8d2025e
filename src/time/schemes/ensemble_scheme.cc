#include "time/schemes/ensemble_scheme.h"
#include <fmt/core.h>
#include <cmath>
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/physics/norms.h"
#include "ensemble_ns/time/gamma.h"

namespace ensemble_ns {

std::string EnsembleScheme::fit_to(const ViscosityRatios& ratios, Group& group) const {
  if (time_.order == 2) {
    group.gamma = time_.gamma.value_or(best_gamma(ratios));
    if (const double sigma = sigma_of(group.gamma, ratios); std::isfinite(sigma))
      group.sigma = sigma;
  }
  if (std::string why = objection_to_mean_viscosity(ratios); !why.empty() || time_.order == 1)
    return why;
  if (ratios.high >= 7 * (1 - 1e-12))
    return fmt::format(
        "the viscosity ratio between members is {:.4g}, and the second-order ensemble method is "
        "stable only below 7. Set Method = implicit, more Ensemble/Groups, or Order = 1.",
        ratios.high);
  if (!group.sigma || *group.sigma >= 1)
    return fmt::format(
        "Gamma = {:.4g} gives no stability bound for a viscosity ratio of {:.4g}: sigma is not "
        "below 1. Set Gamma = auto, Method = implicit, or more Ensemble/Groups.",
        group.gamma, ratios.high / ratios.low);
  return {};
}

std::vector<std::string> EnsembleScheme::warnings(const Case& input, const Space& space) const {
  const double length = space.geometry.diameter;
  if (space.dimension == 3 || time_.fluctuation_form != FluctuationForm::skew ||
      input.locations.contains("Time stepping/Skew constant") || (length > 0.05 && length < 50))
    return {};
  return {located(input.where("Time stepping/Fluctuation form"),
                  fmt::format("in 2D the Skew constant is a length, and its default of 1 does not "
                              "suit a domain of size {:.3g}. Set Skew constant = {:.1g}.",
                              length, length / 2))};
}

StabilityNumbers EnsembleScheme::check_fluctuation(const Bdf& bdf, const Equation& equation,
                                                   double poincare, const Group& group,
                                                   const Batch& batch) const {
  const Space& space = equation.space;
  const int width = batch.width;
  Scratch<double> e(space.rows(), width);
  batch.combine_levels(bdf.extrapolation, space.velocity.rows(), e);
  add_outer_product(e.data(), group.mean.data(), all_lanes(-1), space.velocity.rows(), width);

  // Only a fixed step goes on with sigma >= 1.
  const double gain = std::pow(1 + group.gamma, 2) / (1 + 4 * group.gamma);
  const double sigma = group.sigma.value_or(1);
  const double k = bdf.order == 1 ? 1 : gain / (sigma < 1 ? 1 - sigma : 1);
  StabilityNumbers numbers;
  const auto take = [&](Condition condition, int lane, double factor, double square) {
    numbers.take(condition, factor * bdf.step / batch.least_viscosity[lane] * square,
                 batch.members[lane]);
  };

  if (time_.fluctuation_form == FluctuationForm::skew) {
    Lanes gradient = squared_gradient_norm(space, {batch, bdf.time, e});
    space.ranks().sum(gradient);
    for (int l = 0; l < batch.size(); ++l)
      take(Condition::skew, l, k * time_.skew_constant / space.geometry.largest_cell, gradient[l]);
    return numbers;
  }
  const Lanes speed = space.largest_speed(e);
  const Lanes divergence = largest_divergence(space, {batch, bdf.time, e});
  Lanes backflow{};
  for (const auto& boundary : equation.boundaries())
    boundary->take_backflow({batch, bdf.time, e}, backflow);
  space.ranks().max(backflow);
  for (int l = 0; l < batch.size(); ++l) {
    take(Condition::volume, l, k, std::pow(speed[l] + poincare * divergence[l], 2));
    take(Condition::boundary, l, bdf.order == 1 ? 1. / 8 : gain, std::pow(backflow[l], 2));
  }
  return numbers;
}

StabilityNumbers EnsembleScheme::stability(const Bdf& bdf, const Equation& equation,
                                           const Ensemble& ensemble,
                                           std::optional<double> lambda_1) const {
  const Space& space = equation.space;
  const double poincare = lambda_1 && !space.is_closed()
                              ? 1 / std::sqrt(*lambda_1)
                              : space.geometry.diameter / space.dimension;
  return worst_of(ensemble, [&](const Group& group, const Batch& batch) {
    return group.size == 1 ? StabilityNumbers()
                           : check_fluctuation(bdf, equation, poincare, group, batch);
  });
}

}  // namespace ensemble_ns
