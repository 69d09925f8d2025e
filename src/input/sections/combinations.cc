#include <fmt/format.h>

#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/input/read_case.h"
#include "input/sections/read_sections.h"

namespace ensemble_ns::input {

namespace {

bool is_initial(const std::string& key) {
  return key == "Flow/Initial velocity" || key == "Flow/Stokes forcing" ||
         key.ends_with("/Initial value") || key.ends_with("/Initial pressure");
}

void check_steady(Settings& settings, const Case& input) {
  for (const auto& [key, formula] : settings.formulas)
    if (formula.depends_on_time() && !is_initial(key) && !key.starts_with("Output/"))
      settings.error(
          key,
          quote(formula.text()) +
              " depends on time, and so has no steady state. Remove t, or set Method = implicit.");
  if (input.stabilization.type != StabilizationSettings::Type::none)
    settings.error(
        "Stabilization/Type",
        "it acts in each time step, and Method = steady has none. Set Method = implicit.");
  settings.no_effect_if(true, "Output/Time averages", "with Method = steady");
}

/// The methods whose members share the matrix of their equation rest on a bound for one geometry
/// and a given viscosity in the Laplacian form.
void check_shared_equation(Settings& settings, const Case& input) {
  const auto refuse = [&](const std::string& key, const char* what) {
    settings.error(key, fmt::format("the stability of Method = {} is not proved for {}. Set Method "
                                    "= implicit, independent or steady.",
                                    settings.text("Time stepping/Method"), what));
  };
  if (input.flow.viscosity.depends_on_flow())
    refuse("Flow/Viscosity", "a viscosity that depends on the shear rate or a scalar");
  if (input.flow.viscous_form == ViscousForm::stress)
    refuse("Flow/Viscous form", "the stress form");
  const char* shapes = "members of different shapes";
  if (input.mesh.displacement.given()) refuse("Mesh/Displacement", shapes);
  for (const BoundaryCondition& condition : input.boundaries)
    if (condition.displacement.given()) refuse(condition.subsection + "/Displacement", shapes);
}

}  // namespace

void check_combinations(Settings& settings, const Case& input) {
  if (input.time.is_steady())
    check_steady(settings, input);
  else if (input.time.method != Method::implicit && input.time.method != Method::independent)
    check_shared_equation(settings, input);
  if (input.flow.viscosity.depends_on_space() && input.flow.viscous_form == ViscousForm::laplacian)
    settings.warn(
        "Flow/Viscosity",
        "it varies in space, and the Laplacian form then lacks a part of the viscous "
        "stress. Set Viscous form = stress, with Method = implicit, independent or steady.");
  for (const auto& [key, formula] : settings.formulas)
    check_series_for_members(key, formula, input, is_initial(key) ? 0 : input.time.end_time,
                             settings.errors);
}

}  // namespace ensemble_ns::input

void ensemble_ns::check_series_for_members(const std::string& key, const Formula& formula,
                                           const Case& input, double end_time, ErrorList& errors,
                                           std::size_t unknown_variables) {
  if (input.members.on_failure == OnFailure::proceed && formula.depends_on_member()) {
    Case alone{.symbols = input.symbols};
    for (const std::vector<double>& variables : input.members.variables) {
      alone.members.variables = {variables};
      ErrorList own;
      check_series_range(key, formula, alone, end_time, own, unknown_variables);
      if (own.empty()) return;
    }
  }
  check_series_range(key, formula, input, end_time, errors, unknown_variables);
}
