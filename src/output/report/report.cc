#include "output/report/report.h"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <cmath>
#include <nlohmann/json.hpp>

#include "ensemble_ns/output/flow_picture.h"
#include "ensemble_ns/statistics/member_statistics.h"
#include "output/files/encoding.h"
#include "output/report/report_page.h"
#include "output/summary_json.h"
#include "output/tables/line_tables.h"
#include "output/tables/member_table.h"
#include "output/text.h"

// Gathers the data that report/report.js lays out. Arrays of numbers travel as base64 of their
// bytes, which is exact and faster than digits.

namespace ensemble_ns {

namespace {

using Json = nlohmann::json;

constexpr int most_scattered_members = 2000;
constexpr std::size_t most_listed_failures = 500;
constexpr std::size_t most_default_responses = 3;
constexpr std::size_t longest_settings = 1 << 20;

std::string curve(const DecimatedSeries& series) {
  return base64(bytes_of(series.samples()));
}

Json quantities(const Case& input, const RunHistory& history, const MemberTable& table) {
  Json list = Json::array();
  for (const std::size_t q : in_order_of_interest(input, history)) {
    const QuantityCurves& curves = history.curves[q];
    Json members = Json::array();
    for (std::size_t i = 0; i < curves.members.size(); ++i)
      members.push_back(
          {{"number", history.plotted_members[i] + 1}, {"curve", curve(curves.members[i])}});
    const MemberStatistics last = table.statistics(table.column(history.quantities[q] + "_final"));
    list.push_back({{"name", printable(history.quantities[q])},
                    {"mean", curve(curves.mean)},
                    {"below", curve(curves.below)},
                    {"above", curve(curves.above)},
                    {"min", curve(curves.min)},
                    {"max", curve(curves.max)},
                    {"members", members},
                    {"final",
                     {{"mean", last.mean},
                      {"std", last.standard_deviation},
                      {"sem", last.standard_error ? Json(*last.standard_error) : Json()},
                      {"min", last.min},
                      {"quantiles", last.quantiles},
                      {"max", last.max}}}});
  }
  return list;
}

Json columns(const std::vector<MemberColumn>& group, const std::vector<int>& members) {
  Json list = Json::array();
  for (const MemberColumn& column : group) {
    if (column.values.empty() || members.empty() || std::isnan(column.values[members[0]])) continue;
    std::vector<double> values(members.size());
    std::ranges::transform(members, values.begin(), [&](int j) { return column.values[j]; });
    list.push_back({{"name", printable(column.name)}, {"values", base64(bytes_of(values))}});
  }
  return list;
}

Json responses(const Case& input, const RunHistory& history) {
  Json names = Json::array();
  for (const std::string& name : input.output.responses) names.push_back(printable(name));
  if (!names.empty()) return names;
  for (const std::size_t q : in_order_of_interest(input, history))
    if (names.size() < most_default_responses)
      names.push_back(printable(history.quantities[q] + "_final"));
  return names;
}

/// One byte a pixel: 0 outside the domain, and 1 to 255 from zero to the largest value.
Json image(const std::vector<float>& values) {
  float largest = 0;
  for (const float value : values)
    if (std::isfinite(value)) largest = std::max(largest, value);
  std::string levels(values.size(), 0);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (std::isfinite(values[i]))
      levels[i] = static_cast<char>(1 + (largest > 0 ? std::lround(values[i] / largest * 254) : 0));
  return {{"largest", largest}, {"levels", base64(deflated(levels))}};
}

Json picture(std::span<const Snapshot> flow) {
  const std::optional<FlowPicture> picture = draw_flow(flow);
  if (!picture) return {};
  return {{"width", picture->width},         {"height", picture->height},
          {"axes", picture->axes},           {"lower", picture->lower},
          {"upper", picture->upper},         {"speed", image(picture->speed)},
          {"spread", image(picture->spread)}};
}

/// A scalar is drawn as the speed of a flow along x, counted from its least value.
Json scalar_pictures(std::span<const Snapshot> flow) {
  Json list = Json::array();
  for (int s = 0; !flow.empty() && s < flow[0].n_scalars; ++s) {
    double least = INFINITY;
    for (const Snapshot& piece : flow)
      for (const Index node : piece.cell_nodes) least = std::min(least, piece.fields[s].mean[node]);
    std::vector<Snapshot> pieces;
    for (const Snapshot& piece : flow) {
      const std::vector<double> zeros(piece.mean.size());
      Snapshot& drawn = pieces.emplace_back(
          Snapshot{piece.dimension, piece.cell_type, piece.nodes, piece.cell_nodes, zeros, zeros});
      for (std::size_t node = 0; node < piece.nodes.size(); ++node) {
        drawn.mean[node * (piece.dimension + 1)] = piece.fields[s].mean[node] - least;
        drawn.standard_deviation[node * (piece.dimension + 1)] =
            piece.fields[s].standard_deviation[node];
      }
    }
    if (const std::optional<FlowPicture> picture = draw_flow(pieces))
      list.push_back({{"name", printable(flow[0].fields[s].name)},
                      {"least", least},
                      {"mean", image(picture->speed)},
                      {"spread", image(picture->spread)}});
  }
  return list;
}

/// Against the coordinate that changes most along the line. A NaN leaves a gap.
Json line_plots(const Members& members, std::span<const LineSamples> lines) {
  constexpr std::size_t most_points = 1000;
  Json list = Json::array();
  for (const LineSamples& line : lines) {
    int axis = 0;
    const auto extent = [&](int d) { return std::abs(line.points.back()[d] - line.points[0][d]); };
    for (int d = 1; d < line.dimension; ++d)
      if (extent(d) > extent(axis)) axis = d;
    for (std::size_t v = 0; v < line.variables.size(); ++v) {
      std::map<std::string, std::vector<Sample>> curves;
      for (std::size_t p = 0; p < line.points.size(); p += 1 + line.points.size() / most_points) {
        const MemberStatistics over =
            line_statistics(members, line, p, v).value_or(MemberStatistics{NAN, NAN, NAN, NAN});
        for (const auto& [name, value] : {std::pair("mean", over.mean),
                                          {"below", over.mean - over.standard_deviation},
                                          {"above", over.mean + over.standard_deviation},
                                          {"min", over.min},
                                          {"max", over.max}})
          curves[name].push_back({line.points[p][axis], value});
      }
      Json& plot = list.emplace_back(
          Json{{"name", printable(line.variables[v] + " along " + line.name)}, {"axis", axis}});
      for (const auto& [name, samples] : curves) plot[name] = base64(bytes_of(samples));
    }
  }
  return list;
}

Json sensitivity_charts(const SensitivityTable& table) {
  Json list = Json::array();
  for (const auto& [name, indices] : table.responses) {
    Json bars = Json::array();
    for (std::size_t p = 0; p < indices.total.size(); ++p)
      bars.push_back({{"name", printable(table.parameters[p])},
                      {"first", indices.first_order[p].value},
                      {"first_error", indices.first_order[p].error},
                      {"total", indices.total[p].value},
                      {"total_error", indices.total[p].error}});
    list.push_back(
        {{"name", printable(name)},
         {"refusal", indices.refusal},
         {"parameters", bars},
         {"fit_error", indices.leave_one_out_error ? Json(*indices.leave_one_out_error) : Json()}});
  }
  return list;
}

}  // namespace

std::string report_html(const Case& input, const RunHistory& history, const Summary& summary,
                        const LastResults& last) {
  const MemberTable table(input.members, history);
  const std::vector<int> scattered = some_members(table.survivors, most_scattered_members);
  Json stability = Json::array();
  for (std::size_t c = 0; c < condition_names.size(); ++c)
    stability.push_back({{"name", condition_names[c]}, {"curve", curve(history.stability[c])}});
  std::string settings = input.resolved.substr(0, longest_settings);
  if (settings.size() < input.resolved.size()) settings += "\n# The rest is in parameters.prm.\n";
  Summary shown = summary;
  if (shown.failures.size() > most_listed_failures) shown.failures.resize(most_listed_failures);

  const Json data = {
      {"title", printable(input.file.stem().string())},
      {"summary", Json::parse(summary_json(shown))},
      {"failed", history.failed.size()},
      {"quantile_percents", quantile_percents},
      {"final_time", history.over_time.empty() ? 0 : history.over_time[0].last.time},
      {"quantities", quantities(input, history, table)},
      {"time_step", curve(history.time_step)},
      {"stability", stability},
      {"scattered", scattered},
      {"parameters", columns(table.parameters, scattered)},
      {"results", columns(table.results, scattered)},
      {"responses", responses(input, history)},
      {"picture", picture(last.flow)},
      {"scalars", scalar_pictures(last.flow)},
      {"lines", line_plots(input.members, last.lines)},
      {"sensitivity", sensitivity_charts(last.sensitivity)},
      {"steady", input.time.is_steady()},
      {"settings", printable(settings)},
  };
  // Without a "<", nothing that the user wrote can end the script element that holds the data.
  return report_page_start + boost::replace_all_copy(data.dump(), "<", "\\u003c") + report_page_end;
}

}  // namespace ensemble_ns
