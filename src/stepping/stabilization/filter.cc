#include "stepping/stabilization/filter.h"
#include <algorithm>
#include <cmath>
#include <mutex>
#include "ensemble_ns/ensemble/parameter_space.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/physics/norms.h"
#include "ensemble_ns/physics/terms.h"
#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {

namespace {

double largest_speed(const Ensemble& ensemble) {
  double speed = 0;
  for (const Batch* batch : ensemble.batches())
    speed = std::max(speed, std::ranges::max(ensemble.space.largest_speed(batch->next)));
  return ensemble.ranks.members.max(speed);
}

}  // namespace

Filter::Filter(const StabilizationSettings& settings, const SharedSolver& solver, int n_members)
    : settings_(settings),
      solver_(solver),
      radii_(solver.space.cells().size()),
      incompressibility_(solver.space),
      helmholtz_preconditioner_(solver.preconditioners.make(Operator::Kind::scalar), true),
      preconditioner_(solver.preconditioners.make(Operator::Kind::flow),
                      solver.settings.reuse_factorization),
      contractions_(n_members) {
  for (Index cell = 0; cell < std::ssize(radii_); ++cell)
    radii_[cell] = settings.filter_radius.value_or(solver.space.geometry.resolution(cell));
  add_incompressibility(incompressibility_);
}

std::shared_ptr<LinearizedForm> Filter::operator_of(std::vector<double> indicator,
                                                    Operator::Kind kind,
                                                    const Ensemble& ensemble) const {
  const Space& space = ensemble.space;
  for (std::size_t p = 0; p < indicator.size(); ++p)
    indicator[p] *= std::pow(radii_[p / space.geometry.points_per_cell()], 2);
  const bool is_flow = kind == Operator::Kind::flow;
  WeakForm form =
      Helmholtz{1, 1, PointCoefficient(indicator), 0, is_flow ? space.dimension : 1}.form(space);
  if (is_flow) form.add_form(incompressibility_);
  const std::vector<int> members = ensemble.own_members();
  const MemberLanes member =
      members.empty() ? MemberLanes::anyone()
                      : ensemble.lanes_of({ParameterSpace(ensemble.members).central(members)});
  auto result = std::make_shared<LinearizedForm>(form, Linearization{{member}}, kind, constants_);
  result->scales = {.mass = 1, .viscosity = space.mean_of(indicator)};
  return result;
}

std::vector<double> Filter::roughness(double tolerance, Ensemble& ensemble) {
  const Space& space = ensemble.space;
  const Index nodes = space.velocity_nodes.size();
  std::vector<double> largest(nodes);
  if (!helmholtz_)
    helmholtz_ = operator_of(std::vector(space.n_points(), 1.), Operator::Kind::scalar, ensemble);
  const WeakForm mass = Helmholtz{.mass = -1}.form(space);
  std::mutex guard;
  const auto solve = [&](Batch& batch, int most_solves) {
    const int width = batch.width;
    Scratch<double> smooth(nodes, width), load(nodes, width), squares(nodes, width);
    squares.set_zero();
    Scratch<double> flow(space.rows(), width);
    flow.copy_from(batch.next);
    space.frames.to_cylindrical(flow);
    IterationResult all;
    for (int c = 0; c < space.dimension; ++c) {
      const auto rough = [&](Index node) { return flow.row(space.velocity.row(node, c)); };
      for (Index node = 0; node < nodes; ++node) std::copy_n(rough(node), width, smooth.row(node));
      load.set_zero();
      mass.add_residual({batch, 0, smooth}, load);
      // The matrix never changes, so one solve serves those whose own it is.
      Contraction contraction{helmholtz_->has_shape_of(batch) ? 0 : Contraction::unknown};
      all.unconverged |= iterate(
                             helmholtz_->unknowns, *helmholtz_preconditioner_,
                             [&](const Panel<double>& x, Panel<double>& r) {
                               r.copy_from(load);
                               helmholtz_->add_product(batch, x, r);
                             },
                             {tolerance, most_solves}, contraction, smooth)
                             .unconverged;
      for (Index node = 0; node < nodes; ++node)
        for (int l = 0; l < batch.size(); ++l)
          squares.row(node)[l] += std::pow(rough(node)[l] - smooth.row(node)[l], 2);
    }
    const std::lock_guard lock(guard);
    for (Index node = 0; node < nodes; ++node)
      largest[node] = std::max(
          largest[node], std::sqrt(*std::max_element(squares.row(node), squares.row(node + 1))));
    return all;
  };
  StepRecord uncounted;
  solver_.solve_or_fail(helmholtz_, helmholtz_preconditioner_, ensemble.batches(), solve,
                        "the filter's indicator", uncounted);
  ensemble.ranks.members.max(largest);
  return largest;
}

void Filter::apply(double step, Ensemble& ensemble, StepRecord& record) {
  const auto timed = solver_.phases.enter("filter");
  const Space& space = ensemble.space;
  const double speed = largest_speed(ensemble);
  // The flow is filtered once in the time that it needs to cross the largest radius, whatever the
  // step.
  const double chi = settings_.relaxation.value_or(
      std::min(1., step * speed /
                       settings_.filter_radius.value_or(space.geometry.largest_cell * 2 /
                                                        space.cells().degree)));
  if (speed == 0 || chi == 0) return;
  // Only the share chi of the solves' errors reaches the flow.
  const double tolerance = solver_.settings.tolerance / chi;

  std::vector<double> diffusion = space.at_points(roughness(tolerance, ensemble));
  for (double& value : diffusion) value = std::clamp(value / speed, 0., 1.);
  const auto system = operator_of(std::move(diffusion), Operator::Kind::flow, ensemble);
  const WeakForm mass = Helmholtz{.mass = 1, .variables = space.dimension}.form(space);

  const auto solve = [&](Batch& batch, int most_solves) {
    Scratch<double> filtered(space.rows(), batch.width), load(space.rows(), batch.width);
    load.set_zero();
    mass.add_residual({batch, 0, batch.next}, load);
    filtered.copy_from(batch.next);
    IterationSettings limits = solver_.iteration_settings(1, 0, most_solves);
    limits.tolerance = tolerance;
    const IterationResult result = project(*system, *preconditioner_, batch, load, limits,
                                           contractions_[batch.members[0]], filtered);
    if (result.unconverged.any()) return result;
    const std::size_t count = std::size_t(space.velocity.rows()) * batch.width;
    combine(filtered.data(), {{chi, filtered.data()}, {-chi, batch.next.data()}}, count);
    combine(batch.next.data(), {{1, batch.next.data()}, {1, filtered.data()}}, count);
    batch.filter_change = rms_speed(space, filtered);
    return result;
  };
  solver_.solve_or_fail(system, preconditioner_, ensemble.batches(), solve, "the filter", record);
}

}  // namespace ensemble_ns
