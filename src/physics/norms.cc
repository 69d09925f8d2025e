#include "ensemble_ns/physics/norms.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

Lanes root_mean(const Space& space, const Panel<double>& flow,
                Lanes (*squared)(const Space&, const FlowState&)) {
  Lanes sums = squared(space, {MemberLanes::anyone().alone(0, flow.width()), 0, flow});
  space.ranks().sum(sums);
  for (double& sum : sums) sum = std::sqrt(std::max(sum, 0.) / space.geometry.volume);
  return sums;
}

/// On a parallelogram of degree 2 the divergence is quadratic in each direction, so a lattice of 9
/// points a side comes within 2% of its largest value in each.
Basis lattice_basis(int dimension) {
  const Element element(ReferenceCell::get(dimension, CellType::hypercube), 2);
  constexpr int side = 9;
  std::vector<Point> points;
  for (int k = 0; k < (dimension == 3 ? side : 1); ++k)
    for (int j = 0; j < side; ++j)
      for (int i = 0; i < side; ++i) points.push_back(Point{1. * i, 1. * j, 1. * k} / (side - 1.));
  return tabulate(element, points);
}

/// Raises each lane's `largest` to `factor` times the size of the values.
void raise_to(const CellBlock& block, const double* values, int rows, double factor,
              Lanes& largest) {
  block.reduce(
      rows,
      [=]<typename Real>(Real, std::size_t i) {
        return factor * magnitude(Real::load(values + i));
      },
      [](const auto& a, const auto& b) { return if_positive(a - b, a, b); }, largest);
}

}  // namespace

Lanes squared_norm(const Space& space, const FlowState& state) {
  if (state.members.share(space, *space.shape))
    if (const SparseMatrix<double>* mass = space.matrices.folded_mass())
      return quadratic_form(*mass, state.flow.data(), space.dimension, state.flow.width());
  return PointLoop(space, state).integral([](auto& at) {
    return inner(at.velocity(), at.velocity());
  });
}

Lanes squared_gradient_norm(const Space& space, const FlowState& state) {
  return PointLoop(space, state).integral([](auto& at) {
    return inner(at.velocity_gradient(), at.velocity_gradient());
  });
}

Lanes rms_speed(const Space& space, const Panel<double>& flow) {
  return root_mean(space, flow, squared_norm);
}

Lanes rms_gradient(const Space& space, const Panel<double>& flow) {
  return root_mean(space, flow, squared_gradient_norm);
}

// It is sought at the nodes, and at the quadrature points above degree 2. On a straight simplex of
// degree 2 it is linear, and the vertices suffice.
Lanes largest_divergence(const Space& space, const FlowState& state) {
  const auto function = [](auto& at) { return trace(at.velocity_gradient()); };
  const PointFunctionOf<decltype(function), false> divergence(function);
  const Element& element = space.geometry.element;
  const bool takes_lattice = element.degree() == 2 && element.cell().type == CellType::hypercube;
  static const std::array lattices = {lattice_basis(2), lattice_basis(3)};
  const Basis& lattice = lattices[space.dimension - 2];
  Lanes largest{};
  const auto take = [&](FlowBlock& block, const double* values) {
    raise_to(block, values, block.points, 1, largest);
    if (!takes_lattice) return;
    // The Lebesgue constant of three equally spaced nodes is 5/4, so few cells can hold more.
    Lanes bound = largest;
    raise_to(block, values, block.points, std::pow(1.25, block.dimension), bound);
    if (bound == largest) return;
    Scratch<double> nodal(lattice.size(), block.columns), field(lattice.points, block.columns),
        work(2 * (lattice.points + lattice.size()), block.columns);
    for (int i = 0; i < lattice.size(); ++i)
      std::copy_n(values + lattice.nodes[i] * block.columns, block.columns, nodal.row(i));
    evaluate(lattice, {.values = true}, block.columns, nodal.data(), field.data(), work.data());
    raise_to(block, field.data(), lattice.points, 1, largest);
  };
  const bool may_be_linear =
      element.degree() == 2 && !takes_lattice && state.members.share(space, *space.shape);
  std::vector<Index> straight, others;
  for (Index cell = 0; cell < space.cells().size(); ++cell)
    (may_be_linear && space.geometry.maps.is_affine(cell) ? straight : others).push_back(cell);
  if (!straight.empty()) {
    Rule vertices = space.make_rule({space.pressure_nodes.element.nodes()});
    vertices.maps = &space.geometry.maps;
    PointLoop(space, state, {.cells = straight, .rule = &vertices})
        .for_each_block(divergence, take);
  }
  if (!others.empty())
    PointLoop(space, state, {.cells = others, .rule = &space.node_rule()})
        .for_each_block(divergence, take);
  if (element.degree() > 2) PointLoop(space, state).for_each_block(divergence, take);
  space.ranks().max(largest);
  return largest;
}

}  // namespace ensemble_ns
