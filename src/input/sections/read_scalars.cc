#include "ensemble_ns/base/spelling.h"
#include "input/sections/read_sections.h"

namespace ensemble_ns::input {

Settings::Fields read_scalar_names(Settings& settings, Names& names) {
  Settings::Fields scalars;
  for (const Settings::Subsection* subsection : settings.named_subsections(scalar_section)) {
    const std::string& name = subsection->names[0];
    try {
      for (const char* taken : {"u", "v", "w", "p", "vorticity", "shear_rate", "velocity",
                                "pressure", "displacement", "wall_shear", "wall_shear_stress"})
        if (name == taken)
          throw InputError(
              quote(name) +
              " cannot name a scalar: it is already a field of the flow. Choose another name.");
      names.claim(name, "a scalar");
    } catch (const InputError& wrong) {
      settings.errors.add(subsection->where, wrong.what());
    }
    scalars.emplace(name, flow_field::first_scalar + scalars.size());
  }
  return scalars;
}

std::vector<ScalarSettings> read_scalars(Settings& settings, const Members& members,
                                         const Settings::Fields& scalars) {
  std::vector<ScalarSettings> all;
  for (const Settings::Subsection* subsection : settings.named_subsections(scalar_section)) {
    const auto read = [&](const char* key, const Settings::Fields& fields, bool is_positive) {
      const std::string path = subsection->name + "/" + key;
      const std::optional<Formula> formula = settings.formula(path, fields);
      if (formula) check_values(settings, path, *formula, members, is_positive);
      return formula.value_or(Formula());
    };
    settings.require(subsection->name + "/Diffusivity", "1e-3");
    all.push_back({subsection->names[0], read("Diffusivity", {}, true),
                   read("Source", scalars, false), read("Initial value", {}, false)});
  }
  return all;
}

}  // namespace ensemble_ns::input
