#include "physics/terms/scalar_divergence.h"

#include <cmath>

namespace ensemble_ns {

namespace {

/// From the velocity's nodes to the pressure's.
SparseMatrix<double> interpolation_matrix(const Space& space) {
  const Nodes &from = space.velocity_nodes, &to = space.pressure_nodes;
  const std::vector<double> table = from.element.tabulate(to.element.nodes());
  std::vector<std::pair<Index, int>> sources(to.size(), {-1, 0});
  for (Index cell = 0; cell < to.cells.size(); ++cell)
    for (int i = 0; i < to.cells.n_nodes; ++i) sources[to.of(cell)[i]] = {cell, i};
  auto pattern = std::make_shared<SparsePattern>();
  std::vector<double> values;
  for (const auto& [cell, i] : sources) {
    for (int k = 0; cell >= 0 && k < from.cells.n_nodes; ++k)
      if (const double weight = table[i * from.cells.n_nodes + k]; std::abs(weight) > 1e-14) {
        pattern->columns.push_back(from.of(cell)[k]);
        values.push_back(weight);
      }
    pattern->end_row();
  }
  return {pattern, values};
}

/// The part in the cells, and that on the boundary. Both read I T as the first auxiliary variable.
/// For each function q of the pressure, they give D(T q) to that variable and D(q) to the next.
struct DivergenceInCells {
  void operator()(auto& at) const {
    const auto u = at.velocity();
    const auto value = at.value(scalar), slope = inner(u, at.gradient(scalar));
    at.test(scalar, 0.5 * (inner(u, at.gradient(auxiliary)) - slope));
    at.test_gradient(scalar, 0.5 * (at.value(auxiliary) - value) * u);
    at.test(auxiliary, -slope);
    at.test_gradient(auxiliary, -value * u);
    at.test_gradient(auxiliary + 1, -u);
  }

  int scalar, auxiliary;
};

struct DivergenceOnFaces {
  void operator()(auto& at) const {
    const auto outflow = inner(at.velocity(), at.normal()), value = at.value(scalar);
    at.test(scalar, 0.5 * outflow * (value - at.value(auxiliary)));
    at.test(auxiliary, outflow * value);
    at.test(auxiliary + 1, outflow);
  }

  int scalar, auxiliary;
};

/// What the transpose of I takes from a node of the pressure to the scalar's rows.
template <typename Number>
Number commutator(const Number& interpolant, const Number& weighted, const Number& plain) {
  return 0.5 * (weighted - interpolant * plain);
}

class ScalarDivergence : public Term {
 public:
  ScalarDivergence(const Space& space, int scalar)
      : space_(space),
        field_(space.scalars[scalar]),
        interpolation_(interpolation_matrix(space)),
        faces_(space.faces_where([](const PatchCondition& condition) {
          return !condition.is(BoundaryConstraint::zero_velocity);
        })),
        in_cells_({space.scalar_variable(scalar), space.n_variables()}),
        on_faces_({space.scalar_variable(scalar), space.n_variables()}),
        integrals_{{{space, std::nullopt, {{&in_cells_}}}, {space, faces_, {{&on_faces_}}}}} {}

  void add_residual(const FlowState& state, Panel<double>& residual) const override {
    const Scratch<double> interpolant = interpolate(state.flow);
    const Scratch<double> moments = moments_of(state, interpolant, residual);
    const int width = residual.width();
    add_transposed_interpolant(residual, [&](Index node, int l) {
      return commutator(interpolant.row(node)[l], moments.row(node)[l],
                        moments.row(node)[width + l]);
    });
  }

  void add_product(const Linearization& about, const Panel<double>& x,
                   Panel<double>& y) const override {
    if (about.tangent < Tangent::exact) return;
    const Linearized at(*this, about);
    const Scratch<double> interpolant = interpolate(x);
    Scratch<double> moments = zeros(2 * x.width());
    for (const FormIntegral& integral : integrals_)
      integral.add_product(at.about, {x, &interpolant}, {y, &moments});
    space_.constraints.pressure.condense(moments);
    add_transposed_interpolant(y, [&](Index node, int l) {
      return at.change(
          node, l,
          {interpolant.row(node)[l], moments.row(node)[l], moments.row(node)[x.width() + l]});
    });
  }

  // The same steps backward. Condensing and distributing are each other's transposes.
  void add_transposed_product(const Linearization& about, const Panel<double>& x,
                              Panel<double>& y) const override {
    if (about.tangent < Tangent::exact) return;
    const Linearized at(*this, about);
    const int width = x.width();
    Scratch<double> interpolant = zeros(width), moments = zeros(2 * width);
    multiply({interpolation_, x.row(field_.first_row), interpolant.data(), width});
    for (Index node = 0; node < interpolant.rows(); ++node)
      for (int l = 0; l < width; ++l) {
        double& factor = interpolant.row(node)[l];
        moments.row(node)[l] = at.change(node, l, {0, factor, 0});
        moments.row(node)[width + l] = at.change(node, l, {0, 0, factor});
        factor = at.change(node, l, {factor, 0, 0});
      }
    space_.constraints.pressure.distribute(moments);
    for (const FormIntegral& integral : integrals_)
      integral.add_transposed_product(at.about, {x, &moments}, {y, &interpolant});
    space_.constraints.pressure.condense(interpolant);
    add_transposed_interpolant(y, [&](Index node, int l) { return interpolant.row(node)[l]; });
  }

 private:
  /// The commutator's arguments at a state.
  struct Linearized {
    Linearized(const ScalarDivergence& term, const Linearization& of)
        : interpolant(term.interpolate(of.state.flow)), about(of), moments([&] {
            Scratch<double> unused(of.state.flow.rows(), of.state.flow.width());
            return term.moments_of(of.state, interpolant, unused);
          }()) {
      about.state.auxiliary = &interpolant;
    }
    double change(Index node, int l, const std::array<double, 3>& of) const {
      const double* own = moments.row(node);
      return commutator<Dual<double>>({interpolant.row(node)[l], of[0]}, {own[l], of[1]},
                                      {own[interpolant.width() + l], of[2]})
          .derivative;
    }

    Scratch<double> interpolant;
    Linearization about;
    Scratch<double> moments;
  };

  Scratch<double> zeros(int width) const {
    Scratch<double> values(space_.pressure_nodes.size(), width);
    values.set_zero();
    return values;
  }

  Scratch<double> interpolate(const Panel<double>& flow) const {
    Scratch<double> values(space_.pressure_nodes.size(), flow.width());
    multiply({interpolation_, flow.row(field_.first_row), values.data(), flow.width()});
    space_.constraints.pressure.distribute(values);
    return values;
  }

  /// D(T q) and D(q) side by side. The scalar's own part goes into the residual.
  Scratch<double> moments_of(FlowState state, const Panel<double>& interpolant,
                             Panel<double>& residual) const {
    state.auxiliary = &interpolant;
    Scratch<double> moments = zeros(2 * residual.width());
    for (const FormIntegral& integral : integrals_)
      integral.add_residual(state, {residual, &moments});
    space_.constraints.pressure.condense(moments);
    return moments;
  }

  template <typename Value>
  void add_transposed_interpolant(Panel<double>& y, const Value& value_at) const {
    const SparsePattern& pattern = *interpolation_.pattern;
    Lanes values{};
    for (Index node = 0; node < pattern.rows(); ++node) {
      for (int l = 0; l < y.width(); ++l) values[l] = value_at(node, l);
      for (std::size_t k = pattern.starts[node]; k < pattern.starts[node + 1]; ++k) {
        double* row = y.row(field_.row(pattern.columns[k]));
        for (int l = 0; l < y.width(); ++l) row[l] += interpolation_.values[k] * values[l];
      }
    }
  }

  const Space& space_;
  const Field& field_;
  SparseMatrix<double> interpolation_;
  std::vector<const Face*> faces_;
  PointFunctionOf<DivergenceInCells> in_cells_;
  PointFunctionOf<DivergenceOnFaces> on_faces_;
  std::array<FormIntegral, 2> integrals_;
};

}  // namespace

std::shared_ptr<const Term> make_scalar_divergence(const Space& space, int scalar) {
  return std::make_shared<ScalarDivergence>(space, scalar);
}

}  // namespace ensemble_ns
