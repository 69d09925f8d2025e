#include "stepping/adaptation/adaptation.h"

#include "ensemble_ns/ensemble/transfer.h"
#include "stepping/adaptation/error_indicators.h"

namespace ensemble_ns {

std::map<int, Columns> adapt_grid(const AdaptivitySettings& settings, const Ensemble& ensemble,
                                  int levels, const Mesh& mesh, Grid& grid) {
  const Space& space = ensemble.space;
  std::map<int, Columns> carried;
  Columns all;
  for (const Batch* batch : ensemble.batches())
    for (int l = 0; l < batch->size(); ++l)
      append_columns(space, *batch, l, levels, carried[batch->members[l]]);
  for (auto& [member, columns] : carried) {
    std::ranges::move(columns.velocity, std::back_inserter(all.velocity));
    std::ranges::move(columns.pressure, std::back_inserter(all.pressure));
  }
  grid.adapt(error_indicators(ensemble), settings, deepest_levels(mesh, space, settings.levels),
             all);
  auto velocity = all.velocity.begin(), pressure = all.pressure.begin();
  for (auto& [member, columns] : carried) {
    for (std::vector<double>& column : columns.velocity) column = std::move(*velocity++);
    for (std::vector<double>& column : columns.pressure) column = std::move(*pressure++);
  }
  return carried;
}

}  // namespace ensemble_ns
