#include "stepping/start/stokes_start.h"
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/physics/equation.h"
#include "ensemble_ns/physics/member_failures.h"
#include "ensemble_ns/space/helmholtz.h"
#include "stepping/steady/steady_states.h"

namespace ensemble_ns {

namespace {

/// With grad-div or friction at a wall, viscosities within this ratio share a preconditioner.
constexpr double widest_ratio = 8;

/// An orthonormal basis of the uniform flows that meet the homogeneous constraints.
std::vector<Point> free_directions(const Space& space) {
  const int dim = space.dimension;
  Panel<double> defects(space.rows(), 4);  // A lane for each axis.
  for (Index row = 0; row < space.velocity.rows(); ++row)
    defects.row(row)[space.velocity.component_of(row)] = 1;
  space.unknowns().zero_fixed(defects);
  space.unknowns().distribute(defects);
  Tensor gram{};
  for (Index row = 0; row < space.velocity.rows(); ++row) {
    const double* lanes = defects.row(row);
    const Point defect =
        Point{lanes[0], lanes[1], lanes[2]} - identity_tensor[space.velocity.component_of(row)];
    for (int k = 0; k < 3; ++k) gram[k] += defect[k] * defect;
  }
  for (Point& row : gram) space.ranks().sum(row);
  if (dim == 2) gram[2] = {0, 0, 1};

  // The rows span the directions that are held, and the axes complete the basis.
  std::vector<Point> held = orthonormal_basis({gram.begin(), gram.end()}, 1e-8);
  std::vector<Point> rest(identity_tensor.begin(), identity_tensor.end());
  for (Point& axis : rest)
    for (const Point& direction : held) axis -= inner(axis, direction) * direction;
  return orthonormal_basis(rest, 0.1);
}

/// A Stokes matrix with s times the viscosity is that of diag(s, 1) A diag(1, 1/s) in the
/// velocity's and the pressure's rows. So one preconditioner serves each member exactly, whatever
/// its viscosity. A member with s = 0 is left as it is.
class ViscosityScaled : public Preconditioner {
 public:
  ViscosityScaled(Preconditioner& base, const Space& space, const Lanes& ratios)
      : base_(base), space_(space), ratios_(ratios) {}

  void set_up(const Operator& matrix) override { base_.set_up(matrix); }
  double setup_cost() const override { return base_.setup_cost(); }

  Effort apply(const Panel<double>& residual, Panel<float>& correction) const override {
    const int width = residual.width();
    Scratch<double> scaled(residual.rows(), width);
    for (Index row = 0; row < residual.rows(); ++row)
      for (int l = 0; l < width; ++l)
        scaled.row(row)[l] = ratios_[l] == 0 ? 0
                                             : residual.row(row)[l] /
                                                   (space_.velocity.contains(row) ? ratios_[l] : 1);
    const Effort effort = base_.apply(scaled, correction);
    const std::span pressure = space_.pressure.in(correction);
    for (std::size_t i = 0; i < pressure.size(); ++i) pressure[i] *= ratios_[i % width];
    return effort;
  }

 private:
  Preconditioner& base_;
  const Space& space_;
  Lanes ratios_;
};

/// The uniform flows that nothing holds, and so the null space of the Stokes equation.
class UniformFlows {
 public:
  UniformFlows(const Space& space, const std::vector<Point>& directions) : space_(space) {
    for (const Point& direction : directions) {
      Flow& flow = flows_.emplace_back(Flow{direction});
      for (Index row = 0; row < space.velocity.rows(); ++row)
        flow.values.push_back(direction[space.velocity.component_of(row)]);
      Panel<double> values(space.rows(), 1), integrals(space.rows(), 1);
      std::ranges::copy(flow.values, values.data());
      Helmholtz{.mass = 1, .variables = space.dimension}.add_product(space, values, integrals);
      flow.integrals.assign(integrals.data(), integrals.row(space.velocity.rows()));
    }
  }

  /// A force along one of them would accelerate the fluid for ever.
  void check_net_force(const Equation& equation, const Batch& batch, const Location& where,
                       MemberFailures& failures) const {
    if (flows_.empty()) return;
    Scratch<double> force(space_.rows(), batch.width);
    equation.set_sources(batch, 0, force);
    space_.unknowns().condense(force);
    Lanes size{};
    for (std::size_t i = 0; i < force.size(); ++i)
      size[i % batch.width] += std::abs(force.data()[i]);
    space_.ranks().sum(size);
    for (const Flow& flow : flows_) {
      const Lanes net = inner_products(flow.values, force);
      for (int l = 0; l < batch.size(); ++l)
        if (std::abs(net[l]) > 1e-3 * size[l])
          failures.add(
              batch.members[l],
              located(
                  where,
                  fmt::format("the Stokes start is singular: no wall holds member {} against "
                              "its net force along ({:.3g}). Give a Stokes forcing whose mean "
                              "is zero, or an Initial velocity.",
                              batch.members[l] + 1,
                              fmt::join(std::span(flow.direction).first(space_.dimension), ", "))));
    }
  }

  /// Replaces what quadrature leaves of the net force by `weights` times the mean velocity.
  void hold(const Panel<double>& u, const Lanes& weights, Panel<double>& residual) const {
    for (const Flow& flow : flows_) {
      const Lanes momentum = inner_products(flow.integrals, u);
      Lanes amount = inner_products(flow.values, residual);
      for (int l = 0; l < u.width(); ++l)
        amount[l] = (weights[l] * momentum[l] - amount[l]) / space_.geometry.volume;
      add_outer_product(residual.data(), flow.integrals.data(), amount, space_.velocity.rows(),
                        u.width());
    }
  }

 private:
  struct Flow {
    Point direction;
    std::vector<double> values;
    std::vector<double> integrals;  ///< Its product with the mass matrix.
  };

  Lanes inner_products(const std::vector<double>& vector, const Panel<double>& panel) const {
    Lanes sums{};
    for (std::size_t i = 0; i < vector.size() * panel.width(); ++i)
      sums[i % panel.width()] += vector[i / panel.width()] * panel.data()[i];
    space_.ranks().sum(sums);
    return sums;
  }

  const Space& space_;
  std::vector<Flow> flows_;
};

bool has_wall_friction(const Equation& equation) {
  SharedMatrix matrix(equation.space, equation.space.matrices.zeros());
  for (const auto& boundary : equation.boundaries())
    boundary->add_matrix({{MemberLanes::anyone()}}, matrix);
  return equation.space.ranks().any(
      std::ranges::any_of(matrix.block.values, [](double a) { return a != 0; }));
}

/// The operator for a least viscosity `nu`, which varies in space as a middle member's does.
std::shared_ptr<const Operator> stokes_operator(const Equation& equation, const Ensemble& ensemble,
                                                double nu) {
  const Space& space = equation.space;
  // Without a prescribed velocity the block can be singular, which a multigrid cycle cannot bear.
  const bool held = space.ranks().any(std::ranges::any_of(
      space.constraints.prescribed, [](const auto& part) { return !part.nodes.empty(); }));
  const double mass = held ? 0 : nu / std::pow(space.geometry.diameter, 2);
  const std::vector<const Batch*> batches = ensemble.batches();
  std::vector<double> shared(ensemble.viscosity.depends_on_space() ? space.n_points() : 1, nu);
  if (!batches.empty()) {
    const Batch& middle = *batches[batches.size() / 2];
    const int lane = middle.size() / 2;
    for (std::size_t p = 0; p < shared.size(); ++p)
      shared[p] *= middle.viscosity[p * middle.width + lane] / middle.least_viscosity[lane];
  }
  return equation.linearize({.state = {.members = MemberLanes(ensemble.members, {0}), .mass = mass},
                             .tangent = Tangent::oseen,
                             .shared_viscosity = shared});
}

/// Solves for the members whose viscosity lies in [least, bound), and leaves the others.
void solve_stokes(const Equation& equation, const UniformFlows& null_space, double least,
                  double bound, Ensemble& ensemble) {
  const Space& space = equation.space;
  const SharedSolver& solver = ensemble.solver;
  const double nu = least * std::sqrt(widest_ratio);
  const std::shared_ptr<const Operator> stokes = stokes_operator(equation, ensemble, nu);
  LaggedPreconditioner preconditioner(solver.preconditioners.make(Operator::Kind::flow), true);

  const auto solve = [&](Batch& batch, int most_solves) {
    Lanes ratios{}, weights{};
    for (int l = 0; l < batch.width; ++l) {
      const double own = batch.least_viscosity[std::min(l, batch.size() - 1)];
      ratios[l] = own >= least && own < bound ? own / nu : 0;
      weights[l] = ratios[l] * stokes->scales.mass;
    }
    const auto residual = [&](const Panel<double>& u, Panel<double>& result) {
      equation.set_sources(batch, 0, result);
      equation.form().add_residual(ensemble.state_of(batch, 0, u, nullptr), result);
      null_space.hold(u, weights, result);
      space.spread_net_flux(batch, result);
    };
    Panel<double>& flow = batch.next;
    flow.set_zero();
    equation.prescribe(batch, 0, flow);
    Contraction contraction;
    const IterationResult result = iterate(
        space.unknowns(), ViscosityScaled(*preconditioner, space, ratios), residual,
        solver.iteration_settings(0, std::max(least, batch.least_viscosity[0]), most_solves),
        contraction, flow);
    space.center_pressure(batch, flow);
    for (std::size_t i = 0; i < flow.size(); ++i)
      if (ratios[i % batch.width] != 0) batch.levels[0].data()[i] = flow.data()[i];
    return result;
  };
  StepRecord uncounted;
  solver.solve_or_fail(stokes, preconditioner, ensemble.batches(), solve, "the Stokes start",
                       uncounted);
}

}  // namespace

void start_from_stokes(const Case& input, Ensemble& ensemble) {
  const Space& space = ensemble.space;
  const Location where = input.where("Flow/Initial condition");
  const Equation equation(input, space, Equation::Model::stokes);
  MemberFailures failures;
  if (equation.needs_state()) {
    // The members' matrices differ by more than a factor.
    StepRecord uncounted;
    const SteadyOptions options{.ends_at_failure = input.members.on_failure == OnFailure::stop};
    for (const MemberFailure& failure :
         solve_steady_states(equation, options, ensemble, uncounted).failures)
      failures.add(failure.member, located(where, failure.message));
    return failures.throw_if_any(ExitCode::numerics_failed);
  }
  const bool friction = has_wall_friction(equation);
  const std::vector<Point> directions = friction ? std::vector<Point>() : free_directions(space);
  if (!directions.empty() && !space.is_closed())
    throw NumericalError(located(
        where,
        "the Stokes start is singular: with no wall to hold it, any uniform flow may pass the "
        "open boundaries. Prescribe a velocity on some boundary, or give an Initial velocity."));
  const UniformFlows null_space(space, directions);
  for (const Batch* batch : ensemble.batches())
    null_space.check_net_force(equation, *batch, where, failures);
  failures.throw_if_any(ExitCode::numerics_failed, ensemble.ranks.members);

  const double ratio = input.flow.grad_div > 0 || friction ? widest_ratio : INFINITY;
  const auto least_from = [&](double bound) {
    double least = INFINITY;
    for (const Batch* batch : ensemble.batches())
      for (const double nu : std::span(batch->least_viscosity).first(batch->size()))
        if (nu >= bound) least = std::min(least, nu);
    return ensemble.ranks.members.min(least);
  };
  for (double least = least_from(0); std::isfinite(least); least = least_from(least * ratio))
    solve_stokes(equation, null_space, least, least * ratio, ensemble);
}

}  // namespace ensemble_ns
