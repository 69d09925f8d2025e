#include "ensemble_ns/analysis/point_sampler.h"

#include <cmath>

namespace ensemble_ns {

namespace {

/// A point on a curved boundary may lie this far, in cells, outside the mesh that approximates it.
constexpr double margin = 0.02;

struct CellPoint {
  double distance = INFINITY;
  Index cell = 0;
  Point xi{};
};

/// Inverts a cell's map by Newton's method.
CellPoint place_in_cell(const Space& space, std::span<const Point> positions, Index cell,
                        const Point& x) {
  const Geometry& geometry = space.geometry;
  const Index* nodes = space.cells().of(cell);
  const Point offset = x - positions[nodes[0]];
  double reach = 0;
  for (int v = 1; v < geometry.reference.n_vertices; ++v)
    reach = std::max(reach, separation(positions[nodes[v]], positions[nodes[0]]));
  if (norm(offset) > 2 * reach) return {};
  Point xi = geometry.reference.center;
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Mapping mapping = geometry.map(nodes, xi, positions);
    const Point change = times(mapping.inverse, offset - mapping.offset);
    xi += change;
    if (norm(change) < 1e-8) return {geometry.reference.distance(xi), cell, xi};
  }
  return {};
}

CellPoint nearest_place(const Space& space, std::span<const Point> positions, const Point& x,
                        Index first_try) {
  CellPoint best;
  if (first_try < space.cells().size()) best = place_in_cell(space, positions, first_try, x);
  for (Index cell = 0; best.distance > 0 && cell < space.cells().size(); ++cell)
    if (const CellPoint place = place_in_cell(space, positions, cell, x);
        place.distance < best.distance)
      best = place;
  return best;
}

void set_weights(const Element& element, const Point& xi, std::size_t point,
                 std::vector<double>& weights) {
  // A point on a wall would else read the flow beside it, times a rounding error.
  std::ranges::transform(element.values(xi), &weights[point * element.size()],
                         [](double weight) { return std::abs(weight) < 1e-12 ? 0 : weight; });
}

}  // namespace

PointSampler::PointSampler(const Equation& equation, std::vector<Point> points)
    : equation_(equation), points_(std::move(points)), last_cells_(points_.size()) {}

void PointSampler::locate(const MemberLanes& members) {
  const Space& space = equation_.space;
  members.for_each_shape(space, [&](const Shape& shape, int first, int end) {
    std::shared_ptr<const Places> own;
    std::shared_ptr<const Places>& places = &shape == &*space.shape ? undisplaced_ : own;
    if (!places) places = std::make_shared<const Places>(find(shape.positions));
    for (int l = first; l < end; ++l) by_member_[members.member(l)] = places;
  });
}

PointSampler::Places PointSampler::find(std::span<const Point> positions) {
  const Space& space = equation_.space;
  const std::size_t n = points_.size();
  std::vector<CellPoint> found(n);
  std::vector<double> least(n), owners(n);
  for (std::size_t p = 0; p < n; ++p) {
    found[p] = nearest_place(space, positions, points_[p], last_cells_[p]);
    least[p] = found[p].distance;
    last_cells_[p] = found[p].cell;
  }
  const Communicator& ranks = space.ranks();
  ranks.min(least);
  for (std::size_t p = 0; p < n; ++p)
    owners[p] = found[p].distance == least[p] ? ranks.rank() : ranks.size();
  ranks.min(owners);

  const Element &velocity = space.velocity_nodes.element, &pressure = space.pressure_nodes.element;
  Places places{std::vector<Place>(n), std::vector<double>(n * velocity.size()),
                std::vector<double>(n * pressure.size())};
  for (std::size_t p = 0; p < n; ++p) {
    places.points[p].is_inside = least[p] <= margin;
    if (!places.points[p].is_inside || owners[p] != ranks.rank()) continue;
    places.points[p] = {true, found[p].cell,
                        equation_.load.pressure_offset(found[p].cell, found[p].xi)};
    set_weights(velocity, found[p].xi, p, places.velocity);
    set_weights(pressure, found[p].xi, p, places.pressure);
  }
  return places;
}

void PointSampler::sample(const Batch& batch, double t, std::vector<Lanes>& values) const {
  const Space& space = equation_.space;
  const LaneVector force = equation_.load.uniform_force(batch, t);
  const Lanes density = equation_.density(batch);
  const std::size_t first = values.size(), n = space.n_variables();
  values.resize(first + points_.size() * n);
  for (int l = 0; l < batch.size(); ++l) {
    const Places& places = places_of(batch.member(l));
    for (std::size_t k = 0; k < points_.size() * n; ++k) {
      const Place& place = places.points[k / n];
      if (place.cell < 0) continue;
      const int variable = k % n;
      const bool is_pressure = variable == space.pressure_variable();
      const std::span<const Index> nodes =
          (is_pressure ? space.pressure_nodes : space.velocity_nodes).of(place.cell);
      const double* weights =
          &(is_pressure ? places.pressure : places.velocity)[k / n * nodes.size()];
      double sum = is_pressure ? inner(place.pressure_offset, lane_of(force, l)) : 0;
      for (std::size_t i = 0; i < nodes.size(); ++i)
        sum += weights[i] * batch.levels[0].row(space.row(variable, nodes[i]))[l];
      values[first + k][l] = is_pressure ? density[l] * sum : sum;
    }
  }
}

}  // namespace ensemble_ns
