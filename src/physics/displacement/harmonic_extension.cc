#include "physics/displacement/harmonic_extension.h"

#include <algorithm>

#include "ensemble_ns/linear/iteration.h"
#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {

HarmonicExtension::HarmonicExtension(const Space& space,
                                     const PreconditionerFactory& preconditioners)
    : space_(space),
      matrix_(space, Helmholtz{.diffusivity = 1}.matrix(space)),
      preconditioner_(preconditioners.make(Operator::Kind::scalar)) {
  // Periodic sides follow too, unless they turn: the components are solved one by one.
  const bool turns = std::ranges::any_of(
      space.periodic_pairs, [](const PeriodicPair& pair) { return pair.motion.turns(); });
  // For each node 0 if it is free, 1 if it stays, and else 2 + a patch that moves it.
  std::vector<double> roles(space.velocity_nodes.size());
  for (const Face& face : space.geometry.faces) {
    const PatchCondition& condition = space.conditions[face.patch];
    const double role = condition.settings->displacement.given()
                            ? 2 + face.patch
                            : turns || !condition.is(BoundaryConstraint::periodic);
    for (const Index node : face.nodes) roles[node] = std::max(roles[node], role);
  }
  space.velocity_nodes.halo.maximize(roles.data());

  std::vector<Index> fixed;
  Panel<double> phi(space.velocity_nodes.size(), 1);
  for (Index node = 0; node < std::ssize(roles); ++node) {
    if (roles[node] > 0) fixed.push_back(node);
    if (roles[node] < 2) continue;
    moved_[space.conditions[static_cast<std::size_t>(roles[node]) - 2].settings].push_back(node);
    *phi.row(node) = 1;
  }
  matrix_.unknowns = scalar_unknowns(space.velocity_nodes, fixed);
  preconditioner_->set_up(matrix_);
  solve(phi);

  std::vector<double> stiffness = space.at_points({phi.data(), phi.data() + phi.size()});
  for (double& value : stiffness) value = 1 / (1.3 - std::clamp(value, 0., 1.));
  matrix_.block = Helmholtz{.diffusivity = 1, .k = PointCoefficient(stiffness)}.matrix(space);
  preconditioner_->set_up(matrix_);
}

void HarmonicExtension::solve(Panel<double>& x) const {
  matrix_.unknowns.distribute(x);
  Contraction contraction;
  // Any smooth field serves, so a solve that stops short of this is no failure.
  iterate(
      matrix_.unknowns, *preconditioner_,
      [&](const Panel<double>& d, Panel<double>& r) { matrix_.multiply_block(d, r, nullptr); },
      {1e-11}, contraction, x);
}

Panel<double> HarmonicExtension::operator()(const MemberLanes& members) const {
  const int dim = space_.dimension, width = members.width;
  Panel<double> displacement(space_.velocity.rows(), width),
      component(space_.velocity_nodes.size(), width);
  std::vector<double> values;
  for (int c = 0; c < dim; ++c) {
    component.set_zero();
    for (const auto& [condition, nodes] : moved_) {
      const Formula& formula = condition->displacement.components[c];
      values.resize(nodes.size() * width);
      members.at_nodes(
          space_, nodes, 1,
          [&](const MemberLanes& lanes, std::span<const Point> points, double* out) {
            lanes.evaluate(formula, points, 0, out, width);
          },
          values.data());
      for (std::size_t i = 0; i < nodes.size(); ++i)
        std::copy_n(&values[i * width], width, component.row(nodes[i]));
    }
    solve(component);
    for (Index node = 0; node < component.rows(); ++node)
      std::copy_n(component.row(node), width, displacement.row(node * dim + c));
  }
  return displacement;
}

}  // namespace ensemble_ns
