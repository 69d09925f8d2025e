#include "physics/terms/scalar_transport.h"

#include <algorithm>
#include <cmath>

namespace ensemble_ns {

namespace {

/// From the velocity's nodes to the pressure's.
SparseMatrix<double> interpolation_matrix(const Space& space) {
  const Nodes &from = space.velocity_nodes, &to = space.pressure_nodes;
  const std::vector<double> table = from.element.tabulate(to.element.nodes());
  std::vector<std::pair<Index, int>> homes(to.size(), {-1, 0});
  for (Index cell = 0; cell < to.cells.size(); ++cell)
    for (int i = 0; i < to.cells.n_nodes; ++i) homes[to.of(cell)[i]] = {cell, i};
  auto pattern = std::make_shared<SparsePattern>();
  std::vector<double> values;
  for (const auto& [cell, i] : homes) {
    for (int k = 0; cell >= 0 && k < from.cells.n_nodes; ++k)
      if (const double weight = table[i * from.cells.n_nodes + k]; std::abs(weight) > 1e-14) {
        pattern->columns.push_back(from.of(cell)[k]);
        values.push_back(weight);
      }
    pattern->end_row();
  }
  return {pattern, values};
}

}  // namespace

ScalarTransport::ScalarTransport(const Case& input, const Space& space, int scalar)
    : settings_(input.scalars[scalar]),
      variable_(space.scalar_variable(scalar)),
      source_by_scalars_(derivatives_by_scalars(settings_.source, space)),
      interpolation_(interpolation_matrix(space)) {
  const auto uses = [&](const Formula& formula) {
    return formula.uses_field(flow_field::first_scalar + scalar);
  };
  acts_on_flow_ =
      uses(input.flow.viscosity) || std::ranges::any_of(input.flow.forcing.components, uses);
}

void ScalarTransport::prepare(FlowBlock& at) const {
  const Space& space = at.space;
  Scratch<double> interpolant(space.pressure_nodes.size(), at.width);
  multiply(
      {interpolation_, at.state.flow.row(space.row(variable_, 0)), interpolant.data(), at.width});
  space.constraints.pressure.distribute(interpolant);
  at.prepared.emplace(variable_, std::move(interpolant));
}

// 1 / tau^2 = z^2 u.G u + (4 k^4 kappa tr G)^2, with G the cell's metric and k the degree (Shakib,
// Hughes and Johan 1991). In one dimension, what an outflow layer sends upstream shrinks in each
// cell by the (k, k) Pade approximant of exp(-z). That is least near z = 4 k / 3 + 0.7.
PointArray ScalarTransport::tau(FlowBlock& at) const {
  const int dim = at.space.dimension;
  const double k = at.space.cells().degree, z = 4 * k / 3 + 0.7;
  // On a simplex, half the sum over all barycentric coordinates favours no vertex.
  const bool simplex = at.space.geometry.reference.type == CellType::simplex;
  const double share = simplex ? 0.5 : 1;
  PointArray square, trace;
  const auto add = [&](const VectorArray& slope) {
    const PointArray speed = at.along_velocity(slope);
    square.add(speed, speed, share * z * z);
    for (int m = 0; m < dim; ++m) trace.add(slope[m], slope[m], share);
  };
  VectorArray last;
  for (int axis = 0; axis < dim; ++axis) {
    add(at.inverse_jacobian(axis));
    for (int m = 0; simplex && m < dim; ++m) last[m].add(at.inverse_jacobian(axis)[m]);
  }
  if (simplex) add(last);
  const PointArray diffusion = product(at(settings_.diffusivity), trace, 4 * std::pow(k, 4));
  return std::move(square.add(diffusion, diffusion).take_root().invert());
}

void ScalarTransport::add_stabilized(FlowBlock& at, PointArray r, const VectorArray& gradient,
                                     Integrand& out) const {
  if (!r) return;
  VectorArray diffusion;
  for (int m = 0; m < at.space.dimension; ++m)
    diffusion[m] = product(at(settings_.diffusivity), gradient[m]);
  out.source.add(r);
  const PointArray upwind = product(tau(at), r.add(at.divergence(diffusion), -1));
  for (int m = 0; m < at.space.dimension; ++m)
    out.flux[m].add(diffusion[m]).add(upwind, at.value(m));
}

void ScalarTransport::add_integrands(FlowBlock& at, Integrands& out) const {
  if (!at.state.rate || at.state.inertia_only) return;
  const PointArray& divergence = at.velocity_divergence();
  const VectorArray& gradient = at.gradient(variable_);
  PointArray r = at.rate(variable_);
  r.add(at.along_velocity(gradient)).add(at(settings_.source), -1);
  add_stabilized(at, std::move(r), gradient, out[variable_]);

  const NodalField<const double> interpolant{at.prepared.at(variable_).data(),
                                             std::size_t(at.width), at.width};
  out[variable_].source.add(
      divergence, at.value(at.space.pressure_variable(), interpolant).add(at.value(variable_), -1),
      -1);
}

void ScalarTransport::add_tangent(FlowBlock& at, const Linearization& about, const Trial& trial,
                                  Integrands& out) const {
  const int j = trial.variable, s = j - at.space.scalar_variable(0);
  const auto& [value, gradient] = trial.function;
  if (j == variable_) {
    PointArray r = at.along_velocity(gradient);
    r.add(value, about.mass).add(at(source_by_scalars_[s]), value, -1);
    add_stabilized(at, std::move(r), gradient, out[variable_]);
  } else if (s >= 0) {
    add_stabilized(at, product(at(source_by_scalars_[s]), value, -1), {}, out[variable_]);
  } else if (j >= 0 && j < at.space.dimension && (acts_on_flow_ || about.newton)) {
    add_stabilized(at, product(value, at.gradient(variable_)[j]), {}, out[variable_]);
  }
}

ScalarFlux::ScalarFlux(const Formula& flux, const Space& space, int scalar)
    : flux_(flux),
      variable_(space.scalar_variable(scalar)),
      by_scalars_(derivatives_by_scalars(flux, space)) {}

void ScalarFlux::add_integrands(FlowBlock& at, Integrands& out) const {
  out[variable_].source.add(at(flux_), -1);
}

void ScalarFlux::add_tangent(FlowBlock& at, const Linearization&, const Trial& trial,
                             Integrands& out) const {
  if (const int s = trial.variable - at.space.scalar_variable(0); s >= 0)
    out[variable_].source.add(at(by_scalars_[s]), trial.function.value, -1);
}

}  // namespace ensemble_ns
