#include "stepping/stabilization/eddy_viscosity.h"

#include <cmath>

#include "ensemble_ns/kernels/vectors.h"

namespace ensemble_ns {

std::vector<double> eddy_viscosity(const StabilizationSettings& settings, const Ensemble& ensemble,
                                   const Bdf& bdf) {
  const Space& space = ensemble.space;
  const Index rows = space.velocity.rows();
  const std::vector<double> mean = mean_extrapolation(
      ensemble.batches(), bdf.extrapolation, ensemble.size(), rows, ensemble.ranks.members);
  std::vector<double> squares(space.velocity_nodes.size());
  for (const Batch* batch : ensemble.batches()) {
    Scratch<double> e(space.rows(), batch->width);
    batch->combine_levels(bdf.extrapolation, rows, e);
    for (Index row = 0; row < rows; ++row) {
      double sum = 0;
      for (int l = 0; l < batch->size(); ++l) sum += std::pow(e.row(row)[l] - mean[row], 2);
      squares[space.velocity.node_of(row)] += sum;
    }
  }
  ensemble.ranks.members.sum(squares);

  std::vector<double> result = space.at_points(squares);
  for (std::size_t p = 0; p < result.size(); ++p) {
    const double square = std::max(result[p], 0.);
    const double size = space.geometry.resolution(p / space.geometry.points_per_cell());
    result[p] =
        settings.eddy_coefficient * (settings.eddy_scale == StabilizationSettings::EddyScale::length
                                         ? size * std::sqrt(square)
                                         : bdf.step * square);
  }
  return result;
}

}  // namespace ensemble_ns
