#include "output/tables/time_tables.h"

#include <fmt/core.h>

#include "output/files/attempts.h"
#include "output/files/file_names.h"

namespace ensemble_ns {

namespace {

constexpr std::chrono::seconds between_flushes{1};
constexpr std::size_t most_unflushed_bytes = 4 << 20;

std::vector<std::string> step_columns() {
  std::vector<std::string> columns = {"step", "time", "time_step"};
  for (const char* name : condition_names) columns.push_back(std::string("stability_") + name);
  columns.insert(columns.end(), {"solves", "factorizations", "krylov_iterations", "unknowns"});
  return columns;
}

std::vector<std::string> value_columns(const std::vector<std::string>& quantities) {
  std::vector<std::string> columns = {"step", "time", "member"};
  columns.insert(columns.end(), quantities.begin(), quantities.end());
  return columns;
}

std::optional<std::uint64_t> size_if(bool resumed, std::uint64_t size) {
  return resumed ? std::optional(size) : std::nullopt;
}

}  // namespace

void TimeTables::check_resumable(const ResultFolder& folder, const RunHistory& history) {
  for (const auto& [name, needed] : {std::pair(file_names::history, history.history_bytes),
                                     std::pair(file_names::statistics, history.statistics_bytes),
                                     std::pair(file_names::steps, history.steps_bytes)}) {
    if (name == std::string_view(file_names::statistics) && StatisticsTable::was_remade(folder))
      continue;
    CsvLog::check_resumable(folder, name, needed);
  }
}

TimeTables::TimeTables(ResultFolder& folder, const Members& members, RunHistory& history,
                       bool resumed)
    : history_(history),
      steps_(folder, file_names::steps, step_columns(), size_if(resumed, history.steps_bytes)),
      values_(folder, file_names::history, value_columns(history.quantities),
              size_if(resumed, history.history_bytes)),
      statistics_(folder, members, history, resumed) {}

void TimeTables::add_step(const StepRecord& record) {
  if (record.step <= history_.last_step) return;
  history_.last_step = record.step;
  CsvRows& row = steps_.rows();
  row.integer(record.step).number(record.time).number(record.time_step);
  history_.time_step.add({record.time, record.time_step});
  for (std::size_t c = 0; c < condition_names.size(); ++c) {
    row.number(record.stability[c]);
    history_.stability[c].add({record.time, record.stability[c]});
  }
  row.integer(record.solves).integer(record.factorizations).integer(record.krylov_iterations);
  row.integer(record.unknowns).end_row();
}

void TimeTables::add_last_values() {
  if (history_.last_written == history_.last_values) return;
  history_.last_written = history_.last_values;
  const std::size_t n_quantities = history_.quantities.size();
  const double time = history_.over_time.front().last.time;
  std::vector<double> values;
  values.reserve(history_.over_time.size());
  for (const TimeStatistics& quantity : history_.over_time) values.push_back(quantity.last.value);

  for (int member = 0; member < history_.members; ++member) {
    if (history_.has_failed(member)) continue;
    CsvRows& row = values_.rows().integer(history_.last_values).number(time).integer(member + 1);
    for (std::size_t q = 0; q < n_quantities; ++q) row.number(values[member * n_quantities + q]);
    row.end_row();
  }
  statistics_.add(history_.last_values, time, values);
}

void TimeTables::flush_if_due() {
  const auto now = std::chrono::steady_clock::now();
  if (now - flushed_ < between_flushes && values_.rows().text().size() < most_unflushed_bytes)
    return;
  flushed_ = now;
  for (CsvLog* log : {&steps_, &statistics_.log(), &values_}) log->flush();
}

void TimeTables::sync() {
  Attempts attempt;
  attempt([&] { history_.steps_bytes = steps_.sync(); });
  attempt([&] { history_.statistics_bytes = statistics_.log().sync(); });
  attempt([&] { history_.history_bytes = values_.sync(); });
  attempt.throw_if_failed();
}

void TimeTables::close() {
  if (history_.failed.empty()) return sync();
  // Should the disk be full, no curves are better than ones with the failed members in them.
  history_.start_curves();
  sync();
  try {
    statistics_.remake();
  } catch (const InputError& error) {
    throw OutputError(error.what());
  }
}

}  // namespace ensemble_ns
