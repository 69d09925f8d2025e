#include "app/restart/restart.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <nlohmann/json.hpp>
#include <numeric>
#include <set>

#include "app/restart/fingerprint.h"
#include "ensemble_ns/base/version.h"
#include "ensemble_ns/ensemble/transfer.h"
#include "ensemble_ns/output/checkpoint.h"

namespace ensemble_ns {

static_assert(std::endian::native == std::endian::little,
              "Arrays are stored as they are in memory.");

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Halving, time, time_step, member, condition)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(MemberFailure, member, time, message)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PseudoTimeState, member, tries_newton, step, newton_step, cuts,
                                   attempts, linearizations, drifts, viscosity_lags)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SteadyProgress, solved, started)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Jump, before, after)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Totals, solves, factorizations, halvings)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Timeline::State, steps, time, time_error, nominal_step,
                                   last_step, calm_steps, calm_number)

namespace {

constexpr std::array node_sections = {"velocity nodes", "pressure nodes"};

std::string member_section(int member) {
  return fmt::format("member {}", member + 1);
}

std::array<const Nodes*, 2> nodes_of(const Space& space) {
  return {&space.velocity_nodes, &space.pressure_nodes};
}

/// Calls `use(kind, column)` in the order of a member's section; the kind indexes `nodes_of`.
template <typename Use>
void for_each_column(Columns& columns, const Use& use) {
  for (std::vector<double>& column : columns.velocity) use(0, column);
  for (std::vector<double>& column : columns.pressure) use(1, column);
}

template <typename Array>
void add(CheckpointWriter& writer, const std::string& name, const Array& values) {
  writer.add(name, std::as_bytes(std::span(values)));
}

template <typename T>
std::vector<T> read(const CheckpointReader& reader, const std::string& name) {
  const std::vector<std::byte> bytes = reader.read(name);
  std::vector<T> values(bytes.size() / sizeof(T));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(T));
  return values;
}

InputError unfit(const std::filesystem::path& file) {
  return InputError({file.string()},
                    "the checkpoint does not fit this case. Start over with --overwrite.");
}

/// The places of `keys` among `sorted`; its size for one that is not there.
std::vector<std::size_t> places_of(const std::vector<Key>& keys, const std::vector<Key>& sorted) {
  std::vector<std::size_t> places;
  places.reserve(keys.size());
  for (const Key key : keys) {
    const auto found = std::ranges::lower_bound(sorted, key);
    places.push_back(found != sorted.end() && *found == key ? found - sorted.begin()
                                                            : sorted.size());
  }
  return places;
}

/// One member's levels in the order of the nodes' keys, on the first of the mesh's ranks.
std::vector<double> gather_member(const Space& space, const Batch& batch, int lane, int levels,
                                  const std::array<std::vector<std::size_t>, 2>& places) {
  Columns columns;
  append_columns(space, batch, lane, levels, columns);
  std::vector<double> result;
  for_each_column(columns, [&](int kind, const std::vector<double>& column) {
    const std::vector<double> all = space.ranks().gather(column);
    const std::size_t first = result.size();
    result.resize(first + all.size());
    for (std::size_t i = 0; i < all.size(); ++i) result[first + places[kind][i]] = all[i];
  });
  if (space.ranks().is_root())
    result.insert(result.end(), columns.lumped.begin(), columns.lumped.end());
  return result;
}

/// Reads each member's levels at the nodes of this rank.
class LevelReader {
 public:
  LevelReader(const CheckpointReader& reader, std::filesystem::path file, const Space& space,
              const Batch& any, int levels)
      : reader_(reader), file_(std::move(file)) {
    append_columns(space, any, 0, levels, empty_);
    for_each_column(empty_, [](int, std::vector<double>& column) { column.clear(); });
    for (int kind = 0; kind < 2; ++kind) {
      const std::vector<Key> sorted = read<Key>(reader, node_sections[kind]);
      sizes_[kind] = sorted.size();
      places_[kind] = places_of(nodes_of(space)[kind]->keys, sorted);
      if (std::ranges::count(places_[kind], sorted.size()) > 0) throw unfit(file_);
    }
  }

  Columns operator()(int member) const {
    const std::vector<double> values = read<double>(reader_, member_section(member));
    Columns columns = empty_;
    if (values.size() != columns.velocity.size() * sizes_[0] + columns.pressure.size() * sizes_[1] +
                             columns.lumped.size())
      throw unfit(file_);
    const double* from = values.data();
    for_each_column(columns, [&](int kind, std::vector<double>& column) {
      for (const std::size_t place : places_[kind]) column.push_back(from[place]);
      from += sizes_[kind];
    });
    std::copy_n(from, columns.lumped.size(), columns.lumped.begin());
    return columns;
  }

 private:
  const CheckpointReader& reader_;
  std::filesystem::path file_;
  Columns empty_;
  std::array<std::size_t, 2> sizes_{};
  std::array<std::vector<std::size_t>, 2> places_;
};

}  // namespace

void save_simulation(Simulation& simulation, ResultFolder* folder,
                     const std::string& recorder_state) {
  const RankGrid& ranks = simulation.resources().ranks;
  const Stepper::State state = simulation.stepper().state();
  const Space& space = simulation.stepper().problem().space;
  std::optional<CheckpointWriter> writer;
  const auto write = [&](const auto& task) {
    ranks.all.together([&] {
      if (ranks.all.is_root()) task();
    });
  };
  write([&] {
    const nlohmann::json run = {{"version", version()},
                                {"settings", fingerprint_of(simulation.input(), simulation.mesh())},
                                {"timeline", state.timeline},
                                {"past_steps", state.past_steps},
                                {"gammas", state.gammas},
                                {"totals", state.totals},
                                {"steady", state.steady},
                                {"steady_cycle", state.steady.cycle},
                                {"failures", state.totals.failures},
                                {"next_jump", state.timeline.next_jump},
                                {"start_step", state.timeline.start_step},
                                {"start_time", state.timeline.start_time}};
    writer.emplace(*folder);
    add(*writer, "run", nlohmann::json::to_cbor(run));
    add(*writer, "output", recorder_state);
    add(*writer, "cells", state.cells);
  });
  std::array<std::vector<std::size_t>, 2> places;
  for (int kind = 0; kind < 2; ++kind) {
    const std::vector<Key> keys = ranks.mesh.gather(nodes_of(space)[kind]->keys);
    std::vector<Key> sorted = keys;
    std::ranges::sort(sorted);
    places[kind] = places_of(keys, sorted);
    write([&] { add(*writer, node_sections[kind], sorted); });
  }

  // One member at a time, so that the first rank needs no room for the others.
  std::map<int, std::pair<const Batch*, int>> mine;
  for (const Batch* batch : simulation.stepper().ensemble().batches())
    for (int l = 0; l < batch->size(); ++l) mine[batch->members[l]] = {batch, l};
  for (int member = 0; member < simulation.input().members.size(); ++member) {
    std::vector<double> values;
    if (const auto found = mine.find(member); found != mine.end())
      values = gather_member(space, *found->second.first, found->second.second,
                             state.past_steps.size() + 1, places);
    if (ranks.members.size() > 1) values = ranks.members.gather(values);
    write([&] { add(*writer, member_section(member), values); });
  }
  write([&] { writer->commit(); });
}

std::string restore_simulation(const std::filesystem::path& file, Simulation& simulation) {
  const Case& input = simulation.input();
  const CheckpointReader reader(file);
  Stepper::State state{.cells = read<Key>(reader, "cells")};
  try {
    const nlohmann::json run = nlohmann::json::from_cbor(read<std::uint8_t>(reader, "run"));
    require_same(run.at("settings"), input, simulation.mesh());
    run.at("timeline").get_to(state.timeline);
    run.at("past_steps").get_to(state.past_steps);
    run.at("totals").get_to(state.totals);
    state.gammas = run.value("gammas", state.gammas);
    state.steady = run.value("steady", state.steady);
    state.steady.cycle = run.value("steady_cycle", 0);
    state.totals.failures = run.value("failures", state.totals.failures);
    state.timeline.next_jump = run.value("next_jump", Jump());
    state.timeline.start_step = run.value("start_step", 0L);
    state.timeline.start_time = run.value("start_time", 0.);
  } catch (const nlohmann::json::exception&) {
    throw unfit(file);
  }
  if (state.past_steps.size() >= Batch::most_levels) throw unfit(file);
  if (!state.steady.empty() && state.past_steps.size() != 1) throw unfit(file);
  if (state.steady.cycle < 0) throw unfit(file);
  std::set<int> failed;
  for (const MemberFailure& failure : state.totals.failures)
    if (failure.member < 0 || failure.member >= input.members.size() ||
        !failed.insert(failure.member).second || std::ssize(failed) == input.members.size())
      throw unfit(file);
  if (state.timeline.time > input.time.end_time * (1 + 1e-13))
    throw InputError(
        input.where("Time stepping/End time"),
        fmt::format("--resume: the checkpoint is at t = {:.12g}, past the End time. Set a "
                    "later one, or start over with --overwrite.",
                    state.timeline.time));

  Stepper& stepper = simulation.stepper();
  std::optional<LevelReader> levels;
  stepper.resume(state, [&](int member) {
    if (!levels)
      levels.emplace(reader, file, stepper.problem().space, *stepper.ensemble().batches()[0],
                     state.past_steps.size() + 1);
    return (*levels)(member);
  });
  const std::vector<char> output = read<char>(reader, "output");
  return {output.begin(), output.end()};
}

}  // namespace ensemble_ns
