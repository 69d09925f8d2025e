#include "stepping/checks/flow_formulas.h"

#include <fmt/core.h>

#include <cmath>

#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// " for member 2 at (0.5, 1) at t = 3, where T = 0"
/// The result holds the position from its second place on, and then the scalars.
std::string place_in_flow(const Space& space, const FlowState& state, const Formula& formula,
                          const PointResult& at) {
  const double t = state.time;
  std::string text =
      circumstances(formula, space.dimension, at.vector(1), t, state.members.member(at.lane));
  if (t > 0 && !formula.depends_on_time()) text += fmt::format(" at t = {:.6g}", t);
  const char* joint = ", where";
  for (int s = 0; s < std::ssize(space.scalars); ++s)
    if (formula.uses_field(flow_field::first_scalar + s))
      text += fmt::format("{} {} = {:.9g}", std::exchange(joint, " and"), space.scalars[s].name,
                          at[4 + s]);
  return text;
}

}  // namespace

FlowFormulas::FlowFormulas(const Equation& equation, const std::string& forcing_key,
                           const VectorFormula& forcing)
    : space_(equation.space) {
  for (const Formula& component : forcing.components) entries_.push_back({forcing_key, component});
  for (const ScalarSettings& scalar : equation.input.scalars)
    entries_.push_back({"Scalar " + scalar.name + "/Source", scalar.source});
  for (int patch = 0; patch < std::ssize(space_.conditions); ++patch) {
    const BoundaryCondition& settings = *space_.conditions[patch].settings;
    for (const auto& [scalar, flux] : settings.scalar_fluxes)
      entries_.push_back({settings.subsection + "/Scalar fluxes", flux, patch});
  }
  std::erase_if(entries_, [](const Entry& entry) { return !entry.formula.depends_on_flow(); });
}

void FlowFormulas::check_values(const MemberLanes& members, double t, const Panel<double>& flow,
                                MemberFailures& failures) const {
  for (const Entry& entry : entries_)
    check(entry, entry.formula, "is not finite", {members, t, flow, nullptr}, failures);
}

void FlowFormulas::check_derivatives(const MemberLanes& members, double t,
                                     const Panel<double>& flow, MemberFailures& failures) const {
  for (const Entry& entry : entries_) {
    for (int s = 0; s < std::ssize(space_.scalars); ++s)
      check(entry, entry.formula.derivative_by_field(flow_field::first_scalar + s),
            "has no finite derivative by " + space_.scalars[s].name, {members, t, flow, nullptr},
            failures);
  }
}

std::optional<std::string> FlowFormulas::fault_of(const MemberLanes& member, double t,
                                                  const Panel<double>& flow) const {
  MemberFailures faults;
  check_values(member, t, flow, faults);
  check_derivatives(member, t, flow, faults);
  faults.share(space_.ranks());
  if (faults.messages().empty()) return {};
  return faults.messages().begin()->second;
}

void FlowFormulas::check(const Entry& entry, const Formula& formula, const std::string& fault,
                         const FlowState& state, MemberFailures& failures) const {
  const auto results = [&](auto& at) {
    at.keep(std::tuple(at(formula), at.position()));
    for (int v = space_.scalar_variable(0); v < space_.n_variables(); ++v) at.keep(at.value(v));
  };
  const std::vector<const Face*> faces =
      entry.patch ? space_.faces_of({*entry.patch}) : std::vector<const Face*>();
  PointLoop(space_, state, entry.patch ? Domain{.faces = faces} : Domain())
      .for_each(results, [&](const PointResult& at) {
        const int member = state.members.member(at.lane);
        if (std::isfinite(at[0]) || failures.messages().contains(member)) return;
        failures.add(member,
                     located(entry.formula.location(),
                             fmt::format("{}: {} {}{}. Keep what it divides by, and the arguments "
                                         "of roots and logarithms, above zero with max.",
                                         entry.key, quote(entry.formula.text()), fault,
                                         place_in_flow(space_, state, entry.formula, at))));
      });
}

}  // namespace ensemble_ns
