#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ensemble_ns/base/spelling.h"
#include "input/sections/read_sections.h"
#include "input/text.h"

namespace ensemble_ns::input {

namespace {

constexpr int field_members_by_default = 3;

constexpr int most_line_points = 100'000;

/// `role` reads like "the probe".
Probe read_point(const char* role, const std::string& name, std::string_view position,
                 const Symbols& symbols) {
  const std::vector<double> numbers = constant_list(position, symbols);
  if (numbers.size() != 2 && numbers.size() != 3)
    throw InputError(fmt::format("{} {} needs 2 or 3 coordinates, separated by commas, but has {}.",
                                 role, quote(name), numbers.size()));
  Probe probe{.name = name, .dimension = static_cast<int>(numbers.size())};
  std::ranges::copy(numbers, probe.position.begin());
  return probe;
}

Probe read_probe(std::string_view item, const Symbols& symbols, Names& names) {
  const auto [name, position] = named_item(item, "front: 0.15, 0.2");
  Probe probe = read_point("the probe", name, position, symbols);
  if (name.empty()) throw InputError("the probe " + quote(item) + " needs a name before the ':'.");
  for (const char* suffix : {"_u", "_v", "_w", "_p"})
    names.claim(as_name(name) + suffix, "a column of the probe " + quote(name));
  return probe;
}

Probe read_torque(std::string_view item, const Symbols& symbols) {
  const std::size_t colon = item.rfind(':');
  if (colon == std::string_view::npos || colon == 0)
    throw InputError(quote(item) + " needs a boundary and a centre, as in 'rotor: 0, 0'.");
  return read_point("the centre of", std::string(unquoted(trim(item.substr(0, colon)))),
                    item.substr(colon + 1), symbols);
}

Line read_line(std::string_view item, const Symbols& symbols, const std::vector<Line>& earlier) {
  const char* example = "axis: 0.5, 0 : 0.5, 1 : 65";
  const NamedItem named = named_item(item, example);
  const std::vector<std::string_view> parts = split(named.value, ":");
  if (parts.size() != 3)
    throw InputError(
        fmt::format("{} needs two ends and a number of points, as in '{}'.", quote(item), example));
  if (as_name(named.name) != named.name || named.name.empty() || named.name.size() > 100)
    throw InputError(quote(named.name) +
                     " cannot name a line's file. Use up to 100 letters, digits and '_'.");
  if (std::ranges::count(earlier, named.name, &Line::name) > 0)
    throw InputError("two lines are called " + quote(named.name) + ". Rename one.");
  const double points = constant_value(parts[2], symbols);
  if (points < 2 || points > most_line_points || points != std::floor(points))
    throw InputError(fmt::format("the line {} needs a whole number of points from 2 to {}.",
                                 quote(named.name), most_line_points));
  const auto end = [&](int which) {
    return read_point("each end of the line", named.name, parts[which], symbols);
  };
  return {named.name, end(0), end(1), static_cast<int>(points)};
}

/// What is measured on boundaries, over the domain and along lines.
void read_measurements(Settings& settings, Names& names, Settings::Fields fields,
                       OutputSettings& output) {
  settings.attempt("Output/Fluxes",
                   [&] { output.fluxes = boundary_names(settings.text("Output/Fluxes")); });
  settings.attempt("Output/Wall shear",
                   [&] { output.wall_shear = boundary_names(settings.text("Output/Wall shear")); });
  settings.attempt("Output/Torques", [&] {
    const std::string list = settings.text("Output/Torques");
    for (const std::string_view item : split_quoted(list, ";"))
      output.torques.push_back(read_torque(item, settings.symbols));
  });
  fields.insert({{"u", flow_field::velocity},
                 {"v", flow_field::velocity + 1},
                 {"w", flow_field::velocity + 2},
                 {"p", flow_field::pressure},
                 {"vorticity", flow_field::vorticity},
                 {"shear_rate", flow_field::shear_rate}});
  settings.for_each_item("Output/Integrals", ";", [&](std::string_view item) {
    const NamedItem named = named_item(item, "enstrophy: vorticity^2 / 2");
    names.claim(named.name, "an integral");
    output.integrals.push_back(
        {named.name, settings.compile("Output/Integrals", named.value, fields)});
    for (const std::string& name : names_in(named.value))
      if (fields.contains(name) && (settings.symbols.constants.contains(name) ||
                                    std::ranges::count(settings.symbols.variables, name) > 0))
        settings.warn("Output/Integrals", quote(name) +
                                              " is your constant or parameter here, and not the "
                                              "flow's field. Rename it if you mean the field.");
  });
  settings.for_each_item("Output/Lines", ";", [&](std::string_view item) {
    output.lines.push_back(read_line(item, settings.symbols, output.lines));
  });
}

std::vector<int> read_field_members(Settings& settings, int members) {
  const std::string key = "Output/Field members";
  const std::string word = folded(settings.text(key));
  std::vector<bool> chosen(members, word == "all");
  if (!settings.given(key)) {
    std::fill_n(chosen.begin(), std::min(members, field_members_by_default), true);
  } else if (word != "all" && word != "none" && members > 0) {
    settings.for_each_item(key, ",;", [&](std::string_view item) {
      const auto ends = cut(item, '-').value_or(std::pair(item, item));
      const double first = to_number(ends.first).value_or(0),
                   last = to_number(ends.second).value_or(0);
      if (first < 1 || last < first || last > members || std::floor(first) != first ||
          std::floor(last) != last)
        throw InputError(fmt::format("{} is not 'all', 'none', or a number or range within 1-{}.",
                                     quote(item), members));
      std::fill(chosen.begin() + std::lround(first) - 1, chosen.begin() + std::lround(last), true);
    });
  }
  std::vector<int> numbers;
  for (int j = 0; j < members; ++j)
    if (chosen[j]) numbers.push_back(j);
  return numbers;
}

}  // namespace

OutputSettings read_output(Settings& settings, Names& names, const Case& input,
                           const Settings::Fields& scalars) {
  OutputSettings output;
  if (!settings.given("Output/Directory"))
    settings.resolve("Output/Directory", input.file.stem().string() + "_output");
  output.directory = unquoted(settings.text("Output/Directory"));

  settings.attempt("Output/Forces", [&] {
    output.forces = boundary_names(settings.text("Output/Forces"));
    for (const std::string& boundary : output.forces)
      for (const char* suffix : {"_x", "_y", "_z"})
        names.claim("force_" + as_name(boundary) + suffix,
                    "a column of the force on " + quote(boundary));
  });
  settings.for_each_item("Output/Probes", ";", [&](std::string_view item) {
    output.probes.push_back(read_probe(item, settings.symbols, names));
  });
  read_measurements(settings, names, scalars, output);
  settings.for_each_item("Output/Derived", ";", [&](std::string_view item) {
    const auto [name, formula] = named_item(item, "drag: 20 * force_cylinder_x");
    names.claim(name, "a derived quantity");
    output.derived.push_back({name, formula});
  });
  settings.for_each_item("Output/Responses", ",;",
                         [&](std::string_view item) { output.responses.emplace_back(item); });

  output.history_interval = settings.number("Output/History interval", non_negative);
  output.field_interval = settings.number("Output/Field interval", non_negative);
  output.field_members = read_field_members(settings, input.members.size());
  output.checkpoint_interval = settings.number("Output/Checkpoint interval", non_negative);
  output.checkpoint_minutes = settings.number("Output/Checkpoint minutes", non_negative);
  output.statistics_start = settings.number("Output/Statistics start", non_negative);
  output.time_averages = settings.choice<bool>("Output/Time averages") && !input.time.is_steady();
  if (input.time.is_steady()) output.statistics_start = 0;
  if (output.statistics_start > input.time.end_time && !settings.failed("Time stepping/End time"))
    settings.error("Output/Statistics start",
                   fmt::format("it is after the End time, {}. Lower it.", input.time.end_time));
  return output;
}

}  // namespace ensemble_ns::input
