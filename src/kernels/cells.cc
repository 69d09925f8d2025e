#include "ensemble_ns/kernels/cells.h"

#include <numeric>

#include "ensemble_ns/base/team.h"

namespace ensemble_ns {

namespace {

/// Cuts a list of cells into stretches, which along a space-filling curve are compact. A cell that
/// touches an earlier stretch stays in `waiting` for the next round.
std::vector<std::vector<Index>> take_round(const Cells& cells, Index n_nodes, int parts,
                                           std::vector<Index>& waiting) {
  std::vector<std::vector<Index>> round(parts);
  std::vector<Index> later;
  std::vector<std::uint16_t> owners(n_nodes, UINT16_MAX);
  for (int part = 0; part < parts; ++part)
    for (std::size_t k = waiting.size() * part / parts; k < waiting.size() * (part + 1) / parts;
         ++k) {
      const std::span nodes(cells.of(waiting[k]), cells.n_nodes);
      if (std::ranges::any_of(nodes, [&](Index node) { return owners[node] < part; })) {
        later.push_back(waiting[k]);
        continue;
      }
      for (const Index node : nodes) owners[node] = part;
      round[part].push_back(waiting[k]);
    }
  waiting = std::move(later);
  return round;
}

}  // namespace

void share_cells(const Cells& cells, const Selection& chosen, std::size_t work_per_cell,
                 const std::function<void(const Selection&)>& loop) {
  const auto parts_for = [&](std::size_t count) {
    // A stretch of a few cells would touch the others everywhere.
    return std::min<int>(Team::parts_for(count * work_per_cell), count / 4);
  };
  const std::size_t count = chosen ? chosen->size() : cells.size();
  if (parts_for(count) <= 1) return loop(chosen);
  std::vector<Index> waiting(count);
  if (chosen)
    std::ranges::copy(*chosen, waiting.begin());
  else
    std::iota(waiting.begin(), waiting.end(), 0);
  const Index n_nodes = std::ranges::max(cells.nodes) + 1;
  while (parts_for(waiting.size()) > 1) {
    const auto round = take_round(cells, n_nodes, parts_for(waiting.size()), waiting);
    Team::for_each(round.size(), [&](int part) {
      if (!round[part].empty()) loop(round[part]);
    });
  }
  if (!waiting.empty()) loop(waiting);
}

}  // namespace ensemble_ns
