#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ensemble_ns/base/spelling.h"
#include "input/sections/read_sections.h"
#include "input/text.h"

namespace ensemble_ns::input {

void check_values(Settings& settings, const std::string& key, const Formula& formula,
                  const Members& members, bool must_be_positive) {
  if (formula.depends_on_space() || formula.depends_on_time()) return;
  const int distinct = formula.depends_on_member() ? members.size() : std::min(members.size(), 1);
  const auto is_sound = [&](const std::vector<double>& variables) {
    const double value = formula({}, 0, variables);
    return std::isfinite(value) && (value > 0 || !must_be_positive);
  };
  // The stepper drops the others.
  if (members.on_failure == OnFailure::proceed && std::ranges::any_of(members.variables, is_sound))
    return;
  for (int j = 0; j < distinct; ++j) {
    if (is_sound(members.variables[j])) continue;
    const double value = formula({}, 0, members.variables[j]);
    std::string member = formula.depends_on_member() ? fmt::format(" for member {}", j + 1) : "";
    for (std::size_t p = 0;
         !member.empty() && p < std::min<std::size_t>(members.parameters.size(), 5); ++p)
      member += fmt::format(", {} = {}", members.parameters[p], members.variables[j][p]);
    settings.error(key, fmt::format("{} is {}{}. It must be {}finite.", quote(formula.text()),
                                    value, member, must_be_positive ? "positive and " : ""));
    return;
  }
}

VectorFormula read_field(Settings& settings, const std::string& key, const Members& members,
                         const Settings::Fields& fields) {
  VectorFormula field = settings.vector_formula(key, fields);
  for (const Formula& component : field.components) check_values(settings, key, component, members);
  return field;
}

VectorFormula read_displacement(Settings& settings, const std::string& key,
                                const Members& members) {
  VectorFormula field = read_field(settings, key, members);
  if (field.depends_on_time())
    settings.error(key, "a member keeps its shape, so it cannot use t. Remove it.");
  return field;
}

void read_constants(Settings& settings, Names& names) {
  const std::string key = "Flow/Constants";
  settings.for_each_item(key, ",;", [&](std::string_view item) {
    const auto [name, formula] = named_item(item, "H = 0.41");
    names.claim(name, "a constant");
    // One that is wrong is still defined, or each use of it would be an error too.
    double value = 1;
    settings.attempt(key, [&, &text = formula] { value = constant_value(text, settings.symbols); });
    settings.symbols.constants[name] = value;
  });
}

FlowSettings read_flow(Settings& settings, const Members& members,
                       const Settings::Fields& scalars) {
  Settings::Fields with_shear = scalars;
  with_shear["shear_rate"] = flow_field::shear_rate;
  FlowSettings flow;
  settings.require("Flow/Viscosity", "1e-3");
  const std::optional<double> least = settings.optional_number("Flow/Least shear rate", positive);
  flow.automatic_least_shear_rate = !least;
  settings.symbols.least_shear_rate = least.value_or(default_least_shear_rate);
  if (const std::optional<Formula> viscosity = settings.formula("Flow/Viscosity", with_shear)) {
    flow.viscosity = *viscosity;
    check_values(settings, "Flow/Viscosity", *viscosity, members, true);
  }
  settings.symbols.least_shear_rate = 0;
  if (const std::optional<Formula> density = settings.formula("Flow/Density")) {
    flow.density = *density;
    check_values(settings, "Flow/Density", *density, members, true);
    if (density->depends_on_space() || density->depends_on_time())
      settings.error("Flow/Density",
                     "the flow is incompressible, so it may depend on the member alone. For "
                     "buoyancy, use a scalar in the Forcing.");
  }
  flow.viscous_form = settings.choice<ViscousForm>("Flow/Viscous form");

  flow.forcing = read_field(settings, "Flow/Forcing", members, scalars);
  flow.initial_condition = settings.choice<InitialCondition>("Flow/Initial condition");
  flow.initial_velocity = read_field(settings, "Flow/Initial velocity", members);
  flow.stokes_forcing = read_field(settings, "Flow/Stokes forcing", members, scalars);
  if (!flow.stokes_forcing.given()) flow.stokes_forcing = flow.forcing;
  flow.exact_velocity = read_field(settings, "Flow/Exact velocity", members);
  flow.exact_pressure = settings.formula("Flow/Exact pressure");
  if (flow.exact_pressure)
    check_values(settings, "Flow/Exact pressure", *flow.exact_pressure, members);
  flow.automatic_grad_div = folded(settings.text("Flow/Grad-div")) == "auto";
  if (flow.automatic_grad_div)
    settings.resolve("Flow/Grad-div", "auto");
  else
    flow.grad_div = settings.number("Flow/Grad-div", {0, INFINITY, "'auto' or at least 0"});

  for (const Key& key : std::ranges::find(sections(), "Flow", &Section::name)->keys) {
    const std::string path = "Flow/" + key.name;
    if (!key.is_formula_of_term) continue;
    if (const std::optional<Formula> formula = settings.formula(path, with_shear)) {
      check_values(settings, path, *formula, members);
      flow.formulas[key.name] = *formula;
    }
  }

  const bool stokes = flow.initial_condition == InitialCondition::stokes;
  settings.no_effect_if(stokes, "Flow/Initial velocity", "with Initial condition = stokes");
  settings.no_effect_if(!stokes, "Flow/Stokes forcing", "unless Initial condition = stokes");
  return flow;
}

}  // namespace ensemble_ns::input
