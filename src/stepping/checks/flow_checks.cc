#include "stepping/checks/flow_checks.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/physics/grad_div.h"
#include "ensemble_ns/physics/norms.h"
#include "ensemble_ns/physics/scalar_data.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// Of the range of a scalar's data.
constexpr double tolerated_overshoot = 0.05;
constexpr double tolerated_dissipation = 0.5;
constexpr int steps_between_checks = 32;

/// A member, and how much it shows a sign.
struct Finding {
  double size = 0;
  int member = 0;
  std::array<double, 3> details{};

  /// On all ranks of the members, the largest of theirs.
  Finding largest_of(const Communicator& ranks) const {
    return std::ranges::max(ranks.all_gather(std::vector{*this}), {}, &Finding::size);
  }
};

/// The energy that Grad-div = auto would take out of each flow, over what friction does take:
///
///     (g div u, div u) / ((nu grad u, grad u) + (grad_div div u, div u))
///
/// Where this is not small, friction cannot damp the modes that the divergence excites.
Lanes dissipation_ratios(const Case& input, const Space& space, const Batch& batch, double t) {
  const AutomaticGradDiv automatic;
  const double inverse_area = 1 / std::pow(space.geometry.diameter, 2);
  std::vector<Lanes> powers =
      PointLoop(space, {batch, t, batch.levels[0]}).integrals([&](auto& at) {
        const auto gradient = at.velocity_gradient();
        const auto square = trace(gradient) * trace(gradient),
                   wanted = automatic.coefficient(at) * square;
        // A uniform flow has only rounding errors in both.
        const auto friction =
            at(input.flow.viscosity) *
            (inner(gradient, gradient) + 1e-6 * inverse_area * inner(at.velocity(), at.velocity()));
        return std::tuple(
            wanted,
            friction + (input.flow.automatic_grad_div ? wanted : input.flow.grad_div * square));
      });
  space.ranks().sum({powers[0].data(), powers.size() * widest_panel});
  Lanes ratios{};
  for (int l = 0; l < batch.size(); ++l)
    ratios[l] = powers[1][l] > 0 ? powers[0][l] / powers[1][l] : 0;
  return ratios;
}

std::optional<std::string> check_divergence(const Case& input, const Ensemble& ensemble, double t) {
  const std::vector<double> ratios = ensemble.by_member(
      [&](const Batch& batch) { return dissipation_ratios(input, ensemble.space, batch, t); });
  const auto worst = std::ranges::max_element(ratios);
  if (!(*worst > tolerated_dissipation)) return {};
  return fmt::format(
      "The discrete divergence of member {} is large enough to matter{}: grad-div would dissipate "
      "{:.2g} times as much energy as friction does. That falsifies the flow, and can shed "
      "vortices that do not exist. {}",
      worst - ratios.begin() + 1, input.time.is_steady() ? "" : fmt::format(" at t = {:.6g}", t),
      *worst,
      input.flow.automatic_grad_div ? "Refine the mesh or raise the Degree."
                                    : "Set Flow/Grad-div = auto, or refine the mesh.");
}

/// A fluid below its yield stress should rest, and only creeps because the viscosity is bounded.
std::optional<std::string> check_creep(const Case& input, const Ensemble& ensemble) {
  const Space& space = ensemble.space;
  if (!input.flow.viscosity.uses_field(flow_field::shear_rate)) return {};
  Finding worst;
  for (const Batch* batch : ensemble.batches()) {
    const Lanes rates = rms_gradient(space, batch->levels[0]);
    for (int l = 0; l < batch->size(); ++l)
      if (const double least = batch->least_shear_rates[l];
          rates[l] > 0 && least / rates[l] > worst.size)
        worst = {least / rates[l], batch->members[l], {least, rates[l]}};
  }
  worst = worst.largest_of(ensemble.ranks.members);
  if (worst.size < 0.01) return {};
  return located(
      input.where("Flow/Viscosity"),
      fmt::format("member {} barely yields: it is sheared at a rate of about {:.2g}, and creeps "
                  "below {:.2g} "
                  "where it should rest. If so slow a flow matters, give a lower Least shear rate.",
                  worst.member + 1, worst.details[1], worst.details[0]));
}

bool keeps_its_range(const Case& input, int scalar) {
  return input.scalars[scalar].source.is_zero() &&
         std::ranges::all_of(input.boundaries, [&](const BoundaryCondition& condition) {
           return given_flux(condition, scalar).is_zero();
         });
}

}  // namespace

FlowChecks::FlowChecks(const Case& input) : input_(input) {
  for (int s = 0; s < std::ssize(input.scalars); ++s)
    if (keeps_its_range(input, s)) ranges_[s].resize(input.members.size());
}

void FlowChecks::widen(const Space& space, const MemberLanes& members, const Panel<double>& flow,
                       int scalar, bool everywhere, std::vector<Range>& ranges) {
  const Field& field = space.scalars[scalar];
  // Minus the least, and the largest.
  std::array<Lanes, 2> extremes = {all_lanes(-INFINITY), all_lanes(-INFINITY)};
  const auto take = [&](Index node) {
    const double* values = flow.row(field.row(node));
    for (int l = 0; l < members.size(); ++l) {
      extremes[0][l] = std::max(extremes[0][l], -values[l]);
      extremes[1][l] = std::max(extremes[1][l], values[l]);
    }
  };
  for (Index node = 0; everywhere && node < field.halo.owned(); ++node) take(node);
  for (const Constraints::Prescribed& part : space.constraints.transported[scalar].prescribed)
    std::ranges::for_each(part.nodes, take);
  space.ranks().max({extremes[0].data(), extremes.size() * widest_panel});
  for (int l = 0; l < members.size(); ++l) {
    Range& range = ranges[members.member(l)];
    range = {std::min(range.low, -extremes[0][l]), std::max(range.high, extremes[1][l])};
  }
}

void FlowChecks::start(const Equation& equation, const Ensemble& ensemble) {
  const Space& space = ensemble.space;
  for (auto& [scalar, ranges] : ranges_) std::ranges::fill(ranges, Range());
  if (ranges_.empty()) return;
  for (const Batch* batch : ensemble.batches()) {
    for (auto& [scalar, ranges] : ranges_)
      // A steady state forgets its first guess, if any boundary gives a value.
      if (!input_.time.is_steady() || !has_given_value(input_, scalar))
        widen(space, *batch, batch->levels[0], scalar, true, ranges);
    if (!boundary_depends_on_time(input_)) continue;
    // Values that leave a uniform state slowly have next to no range at first.
    Scratch<double> later(space.rows(), batch->width);
    for (const double t : sample_times(input_.time)) {
      equation.prescribe_scalars(*batch, t, later);
      for (auto& [scalar, ranges] : ranges_) widen(space, *batch, later, scalar, false, ranges);
    }
  }
}

std::optional<std::string> FlowChecks::check_range(const Ensemble& ensemble, int scalar, double t) {
  std::vector<Range>& data = ranges_.at(scalar);
  std::vector<Range> values(data.size());
  for (const Batch* batch : ensemble.batches()) {
    widen(ensemble.space, *batch, batch->levels[0], scalar, false, data);
    widen(ensemble.space, *batch, batch->levels[0], scalar, true, values);
  }
  Finding worst;
  for (const int member : ensemble.own_members()) {
    const auto [low, high] = data[member];
    // Where the data are uniform, the solver's error is all the range there is.
    const double width = high - low;
    if (!(width > 1e-9 * std::max(std::abs(low), std::abs(high)))) continue;
    for (const double value : {values[member].low, values[member].high})
      if (const double excess = std::max(low - value, value - high) / width; excess > worst.size)
        worst = {excess, member, {value, low, high}};
  }
  worst = worst.largest_of(ensemble.ranks.members);
  if (worst.size <= tolerated_overshoot) return {};
  return fmt::format(
      "The scalar {} of member {} reaches {:.8g}{}, although it has no source and its data lie in "
      "the range from {:.8g} to {:.8g}. The mesh{} does not resolve its layers or fronts, and it "
      "is wrong near them. Refine "
      "the mesh there, or smooth the data.",
      input_.scalars[scalar].name, worst.member + 1, worst.details[0],
      input_.time.is_steady() ? "" : fmt::format(" at t = {:.6g}", t), worst.details[1],
      worst.details[2], input_.time.is_steady() ? "" : " or the step");
}

void FlowChecks::after_step(const Ensemble& ensemble, const Timeline& timeline,
                            std::vector<std::string>& warnings) {
  const double t = timeline.state.time;
  const auto warns = [&](std::optional<std::string> warning) {
    if (warning) warnings.push_back(*warning);
    return warning.has_value();
  };
  std::erase_if(ranges_,
                [&](const auto& entry) { return warns(check_range(ensemble, entry.first, t)); });
  if (!has_warned_of_divergence_ &&
      (timeline.finished() || timeline.state.steps % steps_between_checks == 0))
    has_warned_of_divergence_ = warns(check_divergence(input_, ensemble, t));
  if (timeline.finished()) warns(check_creep(input_, ensemble));
}

}  // namespace ensemble_ns
