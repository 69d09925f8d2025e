#include "stepping/adaptation/error_indicators.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// The weights of a cell's points in the slope of a least-squares linear fit.
std::vector<Point> slope_weights(const Geometry& geometry, Index cell) {
  const int n = geometry.points_per_cell();
  const Point* positions = &geometry.point_positions[std::size_t(cell) * n];
  Point center{};
  for (int q = 0; q < n; ++q) center += 1. / n * positions[q];
  std::vector<Point> offsets(n);
  Tensor moments{};
  for (int q = 0; q < n; ++q) {
    offsets[q] = positions[q] - center;
    for (int k = 0; k < 3; ++k) moments[k] += offsets[q][k] * offsets[q];
  }
  if (geometry.reference.dimension == 2) moments[2] = {0, 0, 1};
  const Tensor inverse = transposed_inverse(moments);
  for (Point& offset : offsets) offset = times(inverse, offset);
  return offsets;
}

/// Calls `use` with the velocity's gradient at each point of the undisplaced mesh.
template <typename Use>
void for_each_gradient(const Space& space, const Batch& batch, const Rule& rule, const Use& use) {
  PointLoop(space, {MemberLanes::anyone().alone(0, batch.width), 0, batch.levels[0]},
            {.rule = &rule})
      .for_each([](auto& at) { return at.velocity_gradient(); }, use);
}

/// The second derivatives, as [cell][direction][component][direction][lane].
std::vector<double> hessians(const Space& space, const Batch& batch) {
  const int dim = space.dimension, entries = dim * dim * dim;
  std::vector<double> result(std::size_t(space.cells().size()) * entries * batch.width);
  std::vector<Point> weights;
  Index cell = -1;
  for_each_gradient(space, batch, space.cell_rule(), [&](const PointResult& at) {
    if (std::exchange(cell, at.item) != at.item) weights = slope_weights(space.geometry, cell);
    for (int e = 0; e < entries; ++e)
      result[(std::size_t(cell) * entries + e) * batch.width + at.lane] +=
          weights[at.point][e / dim / dim] * at[e / dim % dim * 3 + e % dim];
  });
  return result;
}

void add_indicators(const Space& space, const Batch& batch, std::vector<double>& indicators) {
  const Nodes& vertices = space.pressure_nodes;
  // For each vertex, the sum over its cells and then their number.
  const std::size_t entries = std::pow(space.dimension, 3) * batch.width, row = entries + 1;
  const std::vector<double> all = hessians(space, batch);
  std::vector<double> sums(vertices.size() * row);
  for (Index cell = 0; cell < space.cells().size(); ++cell) {
    const double* own = &all[cell * entries];
    for (const Index v : vertices.of(cell)) {
      for (std::size_t i = 0; i < entries; ++i) sums[v * row + i] += own[i];
      ++sums[v * row + entries];
    }
  }
  vertices.halo.accumulate(sums.data(), row);
  vertices.halo.update(sums.data(), row);

  for (Index cell = 0; cell < space.cells().size(); ++cell) {
    const double* own = &all[cell * entries];
    double squares = 0, volume = 0;
    for (const Index v : vertices.of(cell))
      for (std::size_t i = 0; i < entries; ++i)
        squares += batch.present[i % batch.width] *
                   std::pow(sums[v * row + i] / sums[v * row + entries] - own[i], 2);
    for (int q = 0; q < space.geometry.points_per_cell(); ++q)
      volume += space.geometry.weight(cell, q);
    indicators[cell] += std::pow(space.geometry.cell_diameters[cell], 2) * volume * squares;
  }
}

/// |grad (u - I u)|^2 over each cell, for the interpolation I of one degree less.
void add_highest_modes(const Space& space, const Batch& batch, std::vector<double>& indicators) {
  const Element &high = space.velocity_nodes.element, &low = space.pressure_nodes.element;
  const std::vector<double> down = high.tabulate(low.nodes());
  // Each shape function less its interpolant.
  Rule rule = space.cell_rule();
  Basis& modes = rule.velocity;
  modes.tensor = {};
  modes.mirrored_nodes = 0;
  for (int i = 0; i < modes.size(); ++i)
    for (int k = 0; k < low.size(); ++k) {
      double* column = &modes.table[std::size_t(i) * modes.rows()];
      combine(column,
              {{1, column},
               {-down[rule.pressure.nodes[k] * high.size() + modes.nodes[i]],
                &rule.pressure.table[std::size_t(k) * modes.rows()]}},
              modes.rows());
    }
  for_each_gradient(space, batch, rule, [&](const PointResult& at) {
    for (int c = 0; c < space.dimension; ++c)
      indicators[at.item] +=
          batch.present[at.lane] * at.weight * inner(at.vector(3 * c), at.vector(3 * c));
  });
}

}  // namespace

std::vector<double> error_indicators(const Ensemble& ensemble) {
  std::vector<double> indicators(ensemble.space.cells().size());
  for (const Batch* batch : ensemble.batches())
    (ensemble.space.cells().degree == 2 ? add_indicators : add_highest_modes)(ensemble.space,
                                                                              *batch, indicators);
  ensemble.ranks.members.sum(indicators);
  return indicators;
}

}  // namespace ensemble_ns
