#include "ensemble_ns/physics/load.h"

#include "ensemble_ns/kernels/vectors.h"
#include "physics/terms/body_force.h"

namespace ensemble_ns {

namespace {

/// -(f, v) in the velocity's rows, for a force along one axis that depends on space alone.
std::vector<double> load_along(const Space& space, int axis, const Formula& formula) {
  VectorFormula force{std::vector<Formula>(space.dimension)};
  force.components[axis] = formula;
  WeakForm form(space);
  form.add(Role::force, BodyForce{force});
  Panel<double> load(space.rows(), 1);
  form.add_residual({MemberLanes::anyone()}, load);
  return {load.data(), load.row(space.velocity.rows())};
}

/// The mean of a function of space alone, or zero unless it is uniform to within a tenth.
double uniform_part(const Space& space, const Formula& shape) {
  const MemberLanes& anyone = MemberLanes::anyone();
  const Geometry& geometry = space.geometry;
  if (!shape.depends_on_space()) return shape({}, 0, anyone.variables);
  std::vector<double> values(space.n_points() + 1);
  anyone.evaluate(shape, geometry.point_positions, 0, values.data(), 1);
  std::array<double, 2> moments{};
  for (Index p = 0; p < space.n_points(); ++p) {
    const int n = geometry.points_per_cell();
    moments[0] += geometry.weight(p / n, p % n) / geometry.volume * values[p];
    moments[1] += geometry.weight(p / n, p % n) / geometry.volume * values[p] * values[p];
  }
  space.ranks().sum(moments);
  return moments[1] < 1.01 * moments[0] * moments[0] ? moments[0] : 0;
}

}  // namespace

Load::Load(const Space& space, const VectorFormula& force, bool share_shape)
    : space_(space), remainder_(space) {
  VectorFormula remainder = force;
  for (int c = 0; share_shape && c < std::ssize(force.components); ++c) {
    const SeparatedFormula parts = force.components[c].separate();
    remainder.components[c] = parts.remainder;
    for (const auto& [shape, amplitude] : parts.products) {
      Product& product = products_.emplace_back(Product{amplitude, load_along(space, c, shape)});
      const double mean = product.uniform_part[c] = uniform_part(space, shape);
      if (mean == 0) continue;
      if (!hydrostatic_) hydrostatic_.emplace(space);
      combine(product.integrals.data(),
              {{1, product.integrals.data()},
               {-mean, load_along(space, c, Formula("1", {})).data()},
               {-mean, hydrostatic_->load(c).data()}},
              product.integrals.size());
    }
  }
  if (!std::ranges::all_of(remainder.components, &Formula::is_zero))
    remainder_.add(Role::force, BodyForce{remainder});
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
  remainder_.add_residual({lanes, t}, residual);
}

}  // namespace ensemble_ns
