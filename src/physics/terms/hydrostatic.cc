#include "ensemble_ns/physics/hydrostatic.h"
#include "ensemble_ns/physics/terms.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

Hydrostatic::Hydrostatic(const Space& space)
    : space_(space), origin_{INFINITY, INFINITY, INFINITY} {
  const Geometry& geometry = space.geometry;
  for (const Point& x : geometry.positions)
    for (int k = 0; k < 3; ++k) origin_[k] = std::min(origin_[k], x[k]);
  space.ranks().min(origin_);

  pressure_positions_ = space.pressure_positions(origin_);
  space.pressure_nodes.complete(reinterpret_cast<double*>(pressure_positions_.data()), 3);

  for (const Point& x : geometry.positions) velocity_positions_.push_back(x - origin_);
  if (!space.is_closed()) return;

  Point sum{};
  for (int m = 0; m < space.dimension; ++m)
    sum[m] = PointLoop(space, {MemberLanes::anyone()}).integral_of(Offset(*this, m))[0] /
             geometry.volume;
  space.ranks().sum(sum);
  mean_offset_ = sum;
}

void Hydrostatic::Offset::evaluate(FlowBlock& block, double* values) const {
  const auto interpolate = [&](int variable, const std::vector<Point>& positions, double* out) {
    block.evaluate(variable, {positions[0].data() + direction, 3, 1}, {.values = true}, out);
  };
  interpolate(0, hydrostatic.velocity_positions_, values);
  interpolate(block.space.pressure_variable(), hydrostatic.pressure_positions_, block.spare());
  for (std::size_t i = 0; i < block.size(); ++i)
    values[i] -= block.spare()[i] + hydrostatic.mean_offset_[direction];
}

Point Hydrostatic::offset(Index cell, const Point& xi) const {
  Point sum = -mean_offset_;
  const Index* node = space_.velocity_nodes.of(cell).data();
  for (const double value : space_.velocity_nodes.element.values(xi))
    sum += value * velocity_positions_[*node++];
  node = space_.pressure_nodes.of(cell).data();
  for (const double value : space_.pressure_nodes.element.values(xi))
    sum -= value * pressure_positions_[*node++];
  return sum;
}

Point Hydrostatic::position(const Face& face, int point) const {
  Point x{};
  for (std::size_t i = 0; i < face.nodes.size(); ++i)
    x += face.values[point * face.nodes.size() + i] * velocity_positions_[face.nodes[i]];
  return x;
}

std::vector<double> Hydrostatic::load(int direction) const {
  Panel<double> flow(space_.rows(), 1), residual(space_.rows(), 1);
  for (std::size_t v = 0; v < pressure_positions_.size(); ++v)
    *flow.row(space_.pressure.row(v)) = pressure_positions_[v][direction];
  WeakForm form(space_);
  add_incompressibility(form);
  form.add_residual({MemberLanes::anyone(), 0, flow}, residual);
  std::vector<double> result(residual.data(), residual.row(space_.velocity.rows()));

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
