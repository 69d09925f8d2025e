#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include "ensemble_ns/physics/open_boundary.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// s Theta(s). Beyond the limits of the exponent, Theta is 0 or 1 to rounding.
template <typename Number>
Number backflow(const Number& s, double width) {
  const Number exponent = 2 * s / width, limit(40.);
  return if_positive(exponent - limit, Number{},
                     s / (1 + exp(if_positive(exponent + limit, exponent, -limit))));
}

/// b2(a, u, v), with a split into the mean flow and the rest if there is one.
struct Backflow {
  template <typename At>
  void operator()(At& at) const {
    const typename At::Number mean = inner(at.mean_flow(), at.normal());
    const auto rest = at.frozen(inner(at.convecting_velocity(), at.normal())) - mean;
    auto inflow = is_skew && at.state().mean_flow ? rest : backflow(rest, width);
    if (at.state().mean_flow) inflow = inflow + backflow(mean, width);
    at.test_velocity(-0.5 * inflow * at.velocity());
  }

  double width;
  bool is_skew;
};

const bool open_registered = register_boundary<OpenBoundary>();

}  // namespace

OpenBoundary::OpenBoundary(const Context& context, double backflow_width)
    : Outlet(context), input_(context.input), backflow_width_(backflow_width) {
  terms.add(Role::convection,
            Backflow{backflow_width, input_.time.fluctuation_form == FluctuationForm::skew}, faces);
  if (const double length = settings.inertia_length; length != 0)
    terms.add(
        Role::inertia, [length](auto& at) { at.test_velocity(length * at.velocity_rate()); },
        faces);
}

void OpenBoundary::take_backflow(const FlowState& of_e, Lanes& largest) const {
  PointLoop(space, of_e, {.faces = faces})
      .for_each(
          [&](auto& at) { return backflow(inner(at.velocity(), at.normal()), backflow_width_); },
          [&](const PointResult& at) {
            largest[at.lane] = std::max(largest[at.lane], std::abs(at[0]));
          });
}

std::vector<std::string> OpenBoundary::warnings(const FlowScales& scales) const {
  const auto is_default = [&](const char* key) {
    return !input_.locations.contains(settings.subsection + "/" + key);
  };
  std::vector<std::string> result;
  if (is_default("Inertia length") && settings.inertia_length > 0.02 * scales.length)
    result.push_back(located(
        settings.where,
        fmt::format("the default Inertia length, {}, is not small for a domain of size {:.3g}: it "
                    "adds that much fluid to accelerate, and so falsifies the pressure. Set "
                    "Inertia length = {:.1g}.",
                    settings.inertia_length, scales.length, 0.002 * scales.length)));
  if (!is_default("Backflow width")) return result;
  if (const double speed = scales.speed(); settings.backflow_width > 0.1 * speed)
    result.push_back(located(
        settings.where,
        fmt::format("the default Backflow width, {}, is not small for a flow at speeds of {:.3g}: "
                    "the backflow term then acts on the outflow too. Set Backflow width = {:.1g}.",
                    settings.backflow_width, speed, 0.01 * speed)));
  return result;
}

}  // namespace ensemble_ns
