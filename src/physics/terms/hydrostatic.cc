#include "ensemble_ns/physics/hydrostatic.h"

namespace ensemble_ns {

Hydrostatic::Hydrostatic(const Space& space)
    : space_(space), origin_{INFINITY, INFINITY, INFINITY} {
  const Geometry& geometry = space.geometry;
  for (const Point& x : geometry.positions)
    for (int k = 0; k < 3; ++k) origin_[k] = std::min(origin_[k], x[k]);
  space.ranks().min(origin_);

  pressure_positions_ = space.pressure_positions(origin_);
  space.pressure_nodes.complete(reinterpret_cast<double*>(pressure_positions_.data()), 3);

  for (const Point& x : geometry.positions) velocity_positions_.push_back(plus(x, -1, origin_));
  if (!space.is_closed()) return;

  Point sum{};
  CellBlock at(space, 1, as_field(geometry.positions));
  at.for_cells([&] {
    for (int m = 0; m < space.dimension; ++m) {
      const PointArray values = offset(at, m);
      Lanes integral{};
      at.integrate(&values, integral);
      sum[m] += integral[0] / geometry.volume;
    }
  });
  space.ranks().sum(sum);
  mean_offset_ = sum;
}

PointArray Hydrostatic::offset(const CellBlock& at, int direction) const {
  const auto coordinate = [&](int variable, const std::vector<Point>& positions) {
    return at.value(variable, {positions[0].data() + direction, 3, 1});
  };
  PointArray sum(at.n_points(), -mean_offset_[direction]);
  sum.add(coordinate(0, velocity_positions_))
      .add(coordinate(space_.pressure_variable(), pressure_positions_), -1);
  return sum;
}

Point Hydrostatic::offset(Index cell, const Point& xi) const {
  Point sum = plus({}, -1, mean_offset_);
  const Index* node = space_.velocity_nodes.of(cell).data();
  for (const double value : space_.velocity_nodes.element.values(xi))
    sum = plus(sum, value, velocity_positions_[*node++]);
  node = space_.pressure_nodes.of(cell).data();
  for (const double value : space_.pressure_nodes.element.values(xi))
    sum = plus(sum, -value, pressure_positions_[*node++]);
  return sum;
}

Point Hydrostatic::position(const Face& face, int point) const {
  Point x{};
  for (std::size_t i = 0; i < face.nodes.size(); ++i)
    x = plus(x, face.values[point * face.nodes.size() + i], velocity_positions_[face.nodes[i]]);
  return x;
}

std::vector<double> Hydrostatic::load(int direction) const {
  std::vector<double> flow(space_.rows()), result(space_.rows());
  for (std::size_t v = 0; v < pressure_positions_.size(); ++v)
    flow[space_.pressure.row(v)] = pressure_positions_[v][direction];
  multiply({space_.matrices.saddle, flow.data(), result.data(), 1});
  result.resize(space_.velocity.rows());

  const int dim = space_.dimension;
  for (const Face& face : space_.geometry.faces) {
    if (space_.conditions[face.patch].is(BoundaryConstraint::zero_normal_velocity)) continue;
    const std::size_t n = face.nodes.size();
    for (int q = 0; q < face.n_points(); ++q) {
      const double weight = face.weights[q] * position(face, q)[direction];
      for (std::size_t i = 0; i < n; ++i)
        for (int c = 0; c < dim; ++c)
          result[space_.velocity.row(face.nodes[i], c)] +=
              weight * face.values[q * n + i] * face.normals[q][c];
    }
  }
  return result;
}

}  // namespace ensemble_ns
