#include "app/results.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "app/restart/restart.h"
#include "ensemble_ns/analysis/take_snapshot.h"
#include "ensemble_ns/output/checkpoint.h"
#include "ensemble_ns/output/vtu.h"

namespace ensemble_ns {

Results::Results(Simulation& simulation, const std::filesystem::path& folder,
                 ResultFolder::Mode mode)
    : simulation_(simulation), ranks_(simulation.resources().ranks) {
  on_first_rank([&] { folder_.emplace(folder, mode); });
}

void Results::on_first_rank(const std::function<void()>& task) const {
  ranks_.all.together([&] {
    if (ranks_.all.is_root()) task();
  });
}

std::optional<std::filesystem::path> Results::find_checkpoint(Progress& progress) {
  std::string file;
  on_first_rank([&] {
    const CheckpointSearch search = ensemble_ns::find_checkpoint(folder_->path());
    for (const std::string& warning : search.warnings) progress.warn(warning);
    file = search.file.value_or("");
  });
  ranks_.all.broadcast(file);
  if (file.empty()) return {};
  return file;
}

void Results::open(const std::optional<std::string>& recorder_state) {
  on_first_rank([&] {
    recorder_.emplace(*folder_, simulation_.input(), simulation_.quantity_names(), recorder_state);
    if (!simulation_.stepper().has_initial_pressure())
      recorder_->leave_out_start(simulation_.quantities().use_pressure);
    add_failures();
  });
}

void Results::add_failures() {
  for (const MemberFailure& failure : simulation_.failures())
    recorder_->add_failure(failure.member);
}

void Results::add_start() {
  if (simulation_.input().time.is_steady()) return;
  const std::vector<double> values = simulation_.measure();
  on_first_rank([&] {
    // A ratio of two quantities has no value in a fluid at rest, and then the rows start a step
    // later.
    const std::size_t undefined =
        std::ranges::count_if(values, [](double value) { return !std::isfinite(value); });
    if (undefined == simulation_.failures().size() * simulation_.quantity_names().size())
      recorder_->add_values(0, 0, values, true);
  });
  write_fields();
}

bool Results::checkpoint_is_old() const {
  const double limit = simulation_.input().output.checkpoint_minutes;
  const std::chrono::duration<double, std::ratio<60>> minutes = Clock::now() - last_checkpoint_;
  return limit > 0 && minutes.count() >= limit;
}

bool Results::checkpoint_is_due(double from, double to) const {
  return ranks_.all.any(passes_multiple(simulation_.input().output.checkpoint_interval, from, to) ||
                        checkpoint_is_old());
}

void Results::add_step(const StepRecord& record, const std::vector<double>& values) {
  const OutputSettings& output = simulation_.input().output;
  const double from = record.time - record.time_step, to = record.time;
  const bool rows = output.history_interval == 0 || simulation_.finished() ||
                    passes_multiple(output.history_interval, from, to);
  on_first_rank([&] {
    add_failures();
    recorder_->add_step(record);
    recorder_->add_values(record.step, to, values, rows);
  });
  if (simulation_.finished() || passes_multiple(output.field_interval, from, to)) write_fields();
  if (simulation_.finished() || checkpoint_is_due(from, to)) write_checkpoint();
}

void Results::write_checkpoint() {
  const long step = simulation_.stepper().timeline().state.steps;
  if (std::exchange(checkpoint_step_, step) == step &&
      !simulation_.stepper().steady_progress().has_begun())
    return;
  std::string state;
  on_first_rank([&] { state = recorder_->state(); });
  save_simulation(simulation_, folder_ ? &*folder_ : nullptr, state);
  last_checkpoint_ = Clock::now();
}

void Results::write_fields() {
  const long step = simulation_.stepper().timeline().state.steps;
  if (std::exchange(field_step_, step) == step) return;
  const Snapshot piece = simulation_.snapshot();
  // A rank with no cell writes no piece, since not every reader takes an empty one.
  const std::vector<int> writes =
      ranks_.mesh.all_gather(std::vector<int>{!piece.cell_nodes.empty()});
  const int pieces = std::reduce(writes.begin(), writes.end());
  std::string files;  // Each ends with a null character.
  on_first_rank([&] {
    for (const auto& file : recorder_->begin_field(simulation_.time(), pieces, piece))
      files += file.string() + '\0';
  });
  ranks_.all.broadcast(files);
  ranks_.all.together([&] {
    if (!ranks_.members.is_root() || piece.cell_nodes.empty()) return;
    std::size_t start = 0;
    for (int rank = 0; rank < ranks_.mesh.rank(); ++rank)
      if (writes[rank]) start = files.find('\0', start) + 1;
    write_vtu(files.c_str() + start, piece, simulation_.time());
  });
  on_first_rank([&] { recorder_->commit_field(); });
  write_lines();
}

void Results::write_lines() {
  if (simulation_.input().output.lines.empty()) return;
  std::vector<LineSamples> lines = simulation_.sample_lines();
  on_first_rank([&] { recorder_->add_lines(simulation_.time(), std::move(lines)); });
}

std::string Results::finish(const Summary& summary, bool with_flow, Progress& progress) {
  // A run that was resumed at its end has not sampled them.
  if (with_flow && field_step_ < 0 && simulation_.finished()) write_lines();
  std::vector<Snapshot> pieces;
  if (with_flow) pieces = gather_statistics(simulation_.snapshot(), ranks_.mesh);
  std::string table;
  on_first_rank([&] {
    for (const MemberFailure& failure : summary.failures) recorder_->add_failure(failure.member);
    recorder_->finish(summary, pieces);
    table = recorder_->closing_table();
    for (const std::string& warning : recorder_->closing_warnings()) progress.warn(warning);
  });
  return table;
}

}  // namespace ensemble_ns
