#pragma once

#include <vector>

#include "ensemble_ns/base/team.h"
#include "ensemble_ns/kernels/panel.h"

namespace ensemble_ns {

/// Calls `loop(first, end)` for ranges of rows, on the threads of the calling thread's `Team`.
template <typename Loop>
void share_rows(std::size_t rows, std::size_t work_per_row, const Loop& loop) {
  share_range(Team::parts_for(rows * work_per_row), rows,
              [&](int, std::size_t first, std::size_t end) { loop(first, end); });
}

/// The same for a loop that returns a sum for each member. The ranges are added up in their order.
template <typename Loop>
Lanes sum_over_rows(std::size_t rows, std::size_t work_per_row, const Loop& loop) {
  const int parts = Team::parts_for(rows * work_per_row);
  if (parts == 1) return loop(0, rows);
  std::vector<Lanes> sums(parts);
  share_range(parts, rows,
              [&](int part, std::size_t first, std::size_t end) { sums[part] = loop(first, end); });
  Lanes total{};
  for (const Lanes& sum : sums)
    for (int l = 0; l < widest_panel; ++l) total[l] += sum[l];
  return total;
}

}  // namespace ensemble_ns
