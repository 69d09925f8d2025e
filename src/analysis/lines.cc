#include "ensemble_ns/analysis/lines.h"

#include <cmath>

#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/base/spelling.h"

namespace ensemble_ns {

Lines::Lines(const Equation& equation, const Ensemble& ensemble) {
  const Case& input = equation.input;
  const int dim = equation.space.dimension;
  for (const Line& line : input.output.lines) {
    LineSamples& samples =
        lines_.emplace_back(LineSamples{line.name, dim, {}, variable_names(input, dim)});
    for (int i = 0; i < line.points; ++i) samples.points.push_back(line.point(i));
    PointSampler& sampler = samplers_.emplace_back(equation, samples.points);
    bool meets_fluid = false;
    for (const Batch* batch : ensemble.batches()) {
      sampler.locate(*batch);
      for (const int member : batch->members)
        for (int i = 0; i < line.points; ++i)
          meets_fluid = meets_fluid || sampler.is_inside(i, member);
    }
    if (!ensemble.ranks.members.any(meets_fluid))
      throw InputError(input.where("Output/Lines"),
                       "Output/Lines: no point of " + quote(line.name) +
                           " lies within the mesh. Move it into the fluid.");
  }
}

std::vector<LineSamples> Lines::operator()(const Ensemble& ensemble, double t) const {
  std::vector<LineSamples> all = lines_;
  for (std::size_t k = 0; k < all.size(); ++k) {
    const std::size_t n = all[k].variables.size(), size = all[k].points.size() * n;
    std::vector<double>& values = all[k].values;
    values.resize(ensemble.members.size() * size);
    for (const Batch* batch : ensemble.batches()) {
      std::vector<Lanes> sampled;
      samplers_[k].sample(*batch, t, sampled);
      for (int l = 0; l < batch->size(); ++l)
        for (std::size_t i = 0; i < size; ++i)
          values[batch->member(l) * size + i] =
              samplers_[k].is_inside(i / n, batch->member(l)) ? sampled[i][l] : NAN;
    }
    ensemble.ranks.all.sum(values);
    for (const int member : ensemble.dropped()) std::fill_n(&values[member * size], size, NAN);
  }
  return all;
}

}  // namespace ensemble_ns
