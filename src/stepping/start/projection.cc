#include "stepping/start/projection.h"
#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <set>
#include "ensemble_ns/ensemble/parameter_space.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/physics/member_failures.h"
#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {

namespace {

/// Whether `change(batch, level, result)` leaves less than `share` of each member's largest speed.
template <typename Change>
bool is_negligible(const Ensemble& ensemble, double share, const Change& change) {
  const Space& space = ensemble.space;
  bool negligible = true;
  for (const Batch* batch : ensemble.batches()) {
    const Panel<double>& level = batch->levels[0];
    const Lanes speeds = space.largest_speed(level);
    Scratch<double> result(space.rows(), batch->width);
    change(*batch, level, result);
    for (std::size_t i = 0; i < result.size(); ++i)
      negligible = negligible && std::abs(result.data()[i]) <= share * speeds[i % batch->width];
  }
  return !ensemble.ranks.all.any(!negligible);
}

/// The norm, with the incompressibility.
std::shared_ptr<LinearizedForm> projection_operator(const Equation& equation, Norm norm,
                                                    const Operator::Scales& scales,
                                                    const MemberLanes& member) {
  const Space& space = equation.space;
  WeakForm form = equation.form().with({Role::incompressibility});
  if (norm == Norm::inertia) form.add_form(equation.form().with({Role::inertia}));
  if (norm == Norm::l2 || scales.viscosity > 0)
    form.add_form(Helmholtz{.mass = norm == Norm::l2 ? scales.mass : 0,
                            .diffusivity = scales.viscosity,
                            .variables = space.dimension}
                      .form(space));
  auto system =
      equation.linearize({{.members = member, .mass = scales.mass}}, form, Operator::Kind::flow);
  system->scales = scales;
  return system;
}

/// Projects one level of the members in `left`, and takes those out for which that has succeeded.
void project_members(const Equation& equation, const std::shared_ptr<LinearizedForm>& system,
                     LaggedPreconditioner& preconditioner, std::size_t k, std::optional<double> t,
                     std::set<int>& left, Ensemble& ensemble, StepRecord& record) {
  const Space& space = equation.space;
  const SharedSolver& solver = ensemble.solver;
  SharedSystem shared{&preconditioner, system->scales.mass, [&] { return system; }};
  shared.most_solves = solver.settings.maximum_iterations;
  shared.solve = [&](Batch& batch, int most_solves) {
    Scratch<double> load(space.rows(), batch.width);
    batch.next.copy_from(batch.levels[k]);
    space.clear_pressure(batch.next);
    load.set_zero();
    system->add_product(batch, batch.next, load);
    if (t) equation.prescribe(batch, *t, batch.next);
    Contraction contraction;
    return project(*system, *preconditioner, batch, load,
                   solver.iteration_settings(system->scales.mass, 0, most_solves), contraction,
                   batch.next);
  };
  for (Batch* batch : ensemble.batches())
    if (std::ranges::any_of(batch->members, [&](int member) { return left.contains(member); }))
      shared.batches.push_back(batch);
  solver.solve({&shared, 1}, record);
  for (std::size_t b = 0; b < shared.batches.size(); ++b) {
    Batch& batch = *shared.batches[b];
    for (int l = 0; l < batch.width; ++l) {
      if (shared.results[b].unconverged[l]) continue;
      left.erase(batch.member(l));
      for (Index row = 0; row < space.velocity.rows(); ++row)
        batch.levels[k].row(row)[l] = batch.next.row(row)[l];
    }
  }
}

/// The members' shapes may be far apart, so those that one member's operator does not serve get
/// another's.
void project_in_norm(const Equation& equation, Norm norm, const Operator::Scales& scales,
                     std::span<const std::optional<double>> times, const char* purpose,
                     Ensemble& ensemble, StepRecord& record) {
  const Space& space = equation.space;
  const std::vector<int> own = ensemble.own_members();
  std::vector left(times.size(), std::set(own.begin(), own.end()));
  LaggedPreconditioner preconditioner(ensemble.solver.preconditioners.make(Operator::Kind::flow),
                                      true);
  MemberFailures stalled;
  ensemble.ranks.members.together([&] {
    for (const std::set<int>& waiting : left)
      while (!waiting.empty() &&
             (stalled.messages().empty() || ensemble.members.on_failure != OnFailure::stop)) {
        const MemberLanes leader =
            ensemble.lanes_of({ParameterSpace(ensemble.members)
                                   .central(std::vector(waiting.begin(), waiting.end()))});
        const auto system = projection_operator(equation, norm, scales, leader);
        preconditioner.discard();
        for (std::size_t k = 0; k < times.size(); ++k) {
          project_members(equation, system, preconditioner, k, times[k], left[k], ensemble, record);
          std::erase_if(left[k], [&](int member) {
            if (!ensemble.lanes_of({member}).share(space, leader.shape(space, 0))) return false;
            stalled.add(member, ensemble.solver.stall_message(purpose, member));
            return true;
          });
        }
      }
  });
  stalled.throw_if_any(ExitCode::numerics_failed, ensemble.ranks.members);
  ensemble.for_each_batch([](Batch& batch) { batch.sum_levels(); });
}

}  // namespace

void project_levels(const Equation& equation, Norm norm,
                    std::span<const std::optional<double>> times, double step, const char* purpose,
                    Ensemble& ensemble, StepRecord& record) {
  try {
    return project_in_norm(equation, norm, {.mass = 1}, times, purpose, ensemble, record);
  } catch (const Error& error) {
    if (error.code() != ExitCode::numerics_failed) throw;
  }
  // On very thin cells the mass matrix alone is too ill-conditioned. That of a step must serve.
  double viscosity = 0;
  for (const Batch* batch : ensemble.batches())
    viscosity = std::max(viscosity, batch->least_viscosity[0]);
  project_in_norm(equation, norm,
                  {.mass = 1 / step, .viscosity = ensemble.ranks.members.max(viscosity)}, times,
                  purpose, ensemble, record);
}

bool meets_boundary_values(const Equation& equation, const Ensemble& ensemble, double t) {
  return is_negligible(
      ensemble, 1e-10, [&](const Batch& batch, const Panel<double>& level, Panel<double>& change) {
        change.copy_from(level);
        equation.prescribe(batch, t, change);
        combine(change.data(), {{1, change.data()}, {-1, level.data()}}, change.size());
        std::fill(change.row(ensemble.space.velocity.rows()), change.row(change.rows()), 0);
      });
}

bool is_divergence_free(const Equation& equation, const Ensemble& ensemble) {
  const Space& space = ensemble.space;
  const double area = std::pow(space.geometry.largest_cell, space.dimension - 1);
  return is_negligible(
      ensemble, 1e-12 * area,
      [&](const Batch& batch, const Panel<double>& level, Panel<double>& flux) {
        flux.set_zero();
        equation.form().with({Role::incompressibility}).add_residual({batch, 0, level}, flux);
        std::ranges::fill(space.velocity.in(flux), 0);
        space.unknowns().condense(flux);
      });
}

}  // namespace ensemble_ns
