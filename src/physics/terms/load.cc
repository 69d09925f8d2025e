#include "ensemble_ns/physics/load.h"

#include "ensemble_ns/kernels/vectors.h"

namespace ensemble_ns {

namespace {

void subtract_integrals(const Space& space, const VectorFormula& force, const MemberLanes& lanes,
                        double t, double* residual) {
  const Geometry& geometry = space.geometry;
  std::vector<double> values;
  for_each_cell_range(geometry.points, geometry.point_positions,
                      [&](CellRange range, std::span<const Point> positions) {
                        values.resize(positions.size() * space.dimension * lanes.width);
                        lanes.evaluate(force, positions, t, values.data());
                        combine(values.data(), {{-1, values.data()}}, values.size());
                        integrate(space.cells(), geometry.points, range, values.data(), lanes.width,
                                  residual);
                      });
}

/// The mean of a function of space alone, or zero unless it is uniform to within a tenth.
double uniform_part(const Space& space, const Formula& shape, const MemberLanes& anyone) {
  const Geometry& geometry = space.geometry;
  if (!shape.depends_on_space()) return shape({}, 0, anyone.variables);
  std::vector<double> values(space.n_points() + 1);
  anyone.evaluate(shape, geometry.point_positions, 0, values.data(), 1);
  std::array<double, 2> moments{};
  for (Index p = 0; p < space.n_points(); ++p) {
    const int n = geometry.points.size;
    moments[0] += geometry.weight(p / n, p % n) / geometry.volume * values[p];
    moments[1] += geometry.weight(p / n, p % n) / geometry.volume * values[p] * values[p];
  }
  space.ranks().sum(moments);
  return moments[1] < 1.01 * moments[0] * moments[0] ? moments[0] : 0;
}

}  // namespace

Load::Load(const Space& space, const VectorFormula& force) : space_(space) {
  const MemberLanes anyone({.variables = {{0}}}, {0});
  for (std::size_t c = 0; c < force.components.size(); ++c) {
    const SeparatedFormula parts = force.components[c].separate();
    for (const auto& [shape, amplitude] : parts.products) {
      VectorFormula term{std::vector<Formula>(space.dimension)};
      term.components[c] = shape;
      products_.push_back({amplitude, std::vector<double>(space.velocity.rows())});
      std::vector<double>& integrals = products_.back().integrals;
      subtract_integrals(space, term, anyone, 0, integrals.data());

      const double mean = products_.back().uniform_part[c] = uniform_part(space, shape, anyone);
      if (mean == 0) continue;
      if (!hydrostatic_) hydrostatic_.emplace(space);
      std::vector<double> plain(integrals.size());
      term.components[c] = Formula("1", {});
      subtract_integrals(space, term, anyone, 0, plain.data());
      combine(integrals.data(),
              {{1, integrals.data()}, {-mean, plain.data()}, {-mean, hydrostatic_->load(c).data()}},
              integrals.size());
    }
    if (parts.remainder.is_zero()) continue;
    remainder_.components.resize(space.dimension);
    remainder_.components[c] = parts.remainder;
  }
}

LaneVector Load::uniform_force(const MemberLanes& lanes, double t) const {
  LaneVector force{};

  for (const Product& product : products_) {
    if (product.uniform_part == Point{}) continue;
    const Lanes amplitudes = lanes.evaluate(product.amplitude, t);
    for (int c = 0; c < 3; ++c)
      for (int l = 0; l < lanes.width; ++l) force[c][l] += product.uniform_part[c] * amplitudes[l];
  }
  return force;
}

void Load::add_source(const MemberLanes& lanes, double t, Panel<double>& residual) const {
  for (const Product& product : products_) {
    const Lanes amplitudes = lanes.evaluate(product.amplitude, t);
    add_outer_product(residual.data(), product.integrals.data(), amplitudes, space_.velocity.rows(),
                      lanes.width);
  }
  if (remainder_.given()) subtract_integrals(space_, remainder_, lanes, t, residual.data());
}

}  // namespace ensemble_ns
