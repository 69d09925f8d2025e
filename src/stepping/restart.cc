#include "stepping/restart.h"

#include "ensemble_ns/ensemble/transfer.h"
#include "ensemble_ns/kernels/vectors.h"
#include "stepping/start/initial_state.h"
#include "stepping/start/projection.h"

namespace ensemble_ns {

namespace {

/// Sets `part(batch)` of each member in `to` to its mean over those in `from`.
template <typename Part>
void fill_with_mean(const Part& part, Index rows, Ensemble& from, Ensemble& to) {
  std::vector<double> mean(rows), sum(rows);
  for (Batch* batch : from.batches()) {
    sum_members(sum.data(), part(*batch).data(), batch->present, rows, batch->width);
    combine(mean.data(), {{1, mean.data()}, {1. / from.size(), sum.data()}}, rows);
  }
  from.ranks.members.sum(mean);
  for (Batch* batch : to.batches())
    for (Index row = 0; row < rows; ++row)
      std::fill_n(part(*batch).row(row), batch->width, mean[row]);
}

}  // namespace

void start_from_mean(const TimeAverages* averages, Ensemble& from, Ensemble& to) {
  const Space& space = to.space;
  fill_with_mean([](Batch& batch) -> Panel<double>& { return batch.levels[0]; }, space.rows(), from,
                 to);
  if (averages)
    fill_with_mean(
        [](Batch& batch) -> Panel<double>& { return batch.time_integrals.value().values; },
        space.rows() + averages->wall_fields() * space.velocity_nodes.size(), from, to);
}

void change_velocity(const VelocityChange& change, const Equation& equation,
                     const Timeline::State& now, double step, Ensemble& ensemble) {
  const Case& input = equation.input;
  std::vector<Panel<double>> before;
  for (Batch* batch : ensemble.batches()) {
    before.emplace_back(batch->next.rows(), batch->width).copy_from(batch->levels[0]);
    if (change) change(*batch, batch->levels[0]);
    constrain_flow(ensemble.space, *batch, batch->levels[0]);
  }
  const double t = now.steps == 0 ? time_of_first_data(input, equation, ensemble) : now.time;
  try {
    StepRecord uncounted;
    if (change || input.is_displaced() || !meets_boundary_values(equation, ensemble, t))
      project_levels(equation, Norm::inertia, std::array{std::optional(t)}, step,
                     "the projection of the new velocity", ensemble, uncounted);
  } catch (const Error&) {
    auto level = before.begin();
    for (Batch* batch : ensemble.batches()) {
      batch->levels[0].copy_from(*level++);
      batch->sum_levels();
    }
    throw;
  }
  ensemble.forget_history();
}

}  // namespace ensemble_ns
