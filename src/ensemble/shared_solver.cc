#include "ensemble_ns/ensemble/shared_solver.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ensemble_ns/physics/member_failures.h"
#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {

namespace {

Panel<double> diagonal_of(const Helmholtz& term, const Space& space) {
  Panel<double> diagonal =
      LinearizedForm(term.form(space), {{MemberLanes::anyone()}}, Operator::Kind::scalar)
          .diagonal();
  space.velocity.halo.accumulate(diagonal.data(), 1);
  return diagonal;
}

}  // namespace

SharedSolver::SharedSolver(const Space& on, const SolverSettings& limits, SolverType type,
                           int spare, const RankGrid& grid, const Threads& team, Phases& timer)
    : space(on),
      settings(limits),
      preconditioners(type, grid.mesh),
      spare_preconditioners(spare),
      ranks(grid),
      threads(team),
      phases(timer),
      thinnest_cell_(space.ranks().min(
          space.cells().size() == 0 ? INFINITY : std::ranges::min(space.geometry.cell_heights))),
      mass_diagonal_([this] { return diagonal_of({.mass = 1}, space); }),
      stiffness_diagonal_([this] { return diagonal_of({.diffusivity = 1}, space); }) {}

IterationSettings SharedSolver::iteration_settings(double mass, double viscosity,
                                                   int most_solves) const {
  const double length = space.geometry.diameter;
  return {.tolerance = settings.tolerance,
          .most_solves = most_solves,
          .velocity_per_pressure = 1 / (mass * length + viscosity / length),
          .pressure_per_velocity = (mass + viscosity / std::pow(thinnest_cell_, 2)) * length};
}

std::vector<double> SharedSolver::compliances(double mass, double viscosity) const {
  std::vector<double> values(space.velocity.halo.owned());
  combine(values.data(), {{mass, mass_diagonal_->data()}, {viscosity, stiffness_diagonal_->data()}},
          values.size());
  for (double& value : values) value = 1 / value;
  return values;
}

void SharedSolver::set_up(const std::vector<SharedSystem*>& systems, StepRecord& record) const {
  const auto timed = phases.enter("factorization");
  const auto task = [&](int i) {
    try {
      systems[i]->preconditioner->set_up(*systems[i]->linearize());
    } catch (const NumericalError& error) {
      const std::vector<Batch*>& batches = systems[i]->batches;
      if (batches.size() > 1 || batches[0]->size() > 1) throw;
      const int member = batches[0]->members[0];
      throw NumericalError(fmt::format("Member {}: {}", member + 1, error.what()), member);
    }
  };
  // Trilinos' set-up is not safe to run on several threads.
  if (preconditioners.type() == SolverType::direct)
    threads.for_each(systems.size(), task);
  else
    for (int i = 0; i < std::ssize(systems); ++i) task(i);
  record.factorizations += systems.size();
}

void SharedSolver::solve_unconverged(const std::vector<SharedSystem*>& systems,
                                     StepRecord& record) const {
  const auto timed = phases.enter("iteration");
  std::vector<std::pair<SharedSystem*, int>> tasks;
  for (SharedSystem* system : systems)
    for (int b = 0; b < std::ssize(system->batches); ++b)
      if (system->results[b].unconverged.any()) tasks.emplace_back(system, b);
  threads.for_each(tasks.size(), [&](int i) {
    const auto [system, b] = tasks[i];
    system->results[b] = system->solve(
        *system->batches[b], system->preconditioner->iteration_limit(system->most_solves));
  });
  int solves = 0, krylov_iterations = 0;
  for (const auto& [system, b] : tasks) {
    solves = std::max(solves, system->results[b].solves);
    krylov_iterations = std::max(krylov_iterations, system->results[b].krylov_iterations);
  }
  record.solves += solves;
  record.krylov_iterations += krylov_iterations;
}

std::vector<int> SharedSystem::failures() const {
  std::vector<int> members;
  for (std::size_t b = 0; b < batches.size(); ++b)
    for (int l = 0; l < batches[b]->size(); ++l)
      if (results[b].unconverged[l]) members.push_back(batches[b]->members[l]);
  return members;
}

void SharedSolver::solve(std::span<SharedSystem> systems, StepRecord& record) const {
  std::vector<SharedSystem*> all, due;
  for (SharedSystem& system : systems) {
    if (system.batches.empty()) continue;
    all.push_back(&system);
    system.results.assign(system.batches.size(), {.unconverged = ~0ULL});
    if (system.preconditioner->is_due(system.mass)) {
      due.push_back(&system);
      continue;
    }
    system.preconditioner->keep();
    if (preconditioners.type() == SolverType::iterative)
      (*system.preconditioner)->update_operator(*system.linearize());
  }
  set_up(due, record);
  solve_unconverged(all, record);

  due.clear();
  for (SharedSystem* system : all)
    if (!system->preconditioner->is_fresh() && !system->failures().empty()) due.push_back(system);
  set_up(due, record);
  solve_unconverged(due, record);

  for (SharedSystem* system : all) {
    double work = 0;
    int solves = 0;
    for (std::size_t b = 0; b < system->batches.size(); ++b) {
      work += work_of(system->results[b], system->batches[b]->width);
      solves = std::max(solves, system->results[b].solves);
    }
    system->preconditioner->record(work, solves);
  }
}

void SharedSolver::solve_or_fail(const std::shared_ptr<const Operator>& given,
                                 LaggedPreconditioner& preconditioner, std::vector<Batch*> batches,
                                 std::function<IterationResult(Batch&, int)> on_batch,
                                 const char* purpose, StepRecord& record) const {
  SharedSystem system{&preconditioner,     given->scales.mass,          [&] { return given; },
                      std::move(on_batch), settings.maximum_iterations, std::move(batches)};
  ranks.members.together([&] { solve({&system, 1}, record); });
  MemberFailures stalled;
  for (const int member : system.failures()) stalled.add(member, stall_message(purpose, member));
  stalled.throw_if_any(ExitCode::numerics_failed, ranks.members);
}

std::string SharedSolver::stall_message(const char* purpose, int member) const {
  return fmt::format(
      "The solver stalled on {} of member {}. Likely causes: a matrix that is nearly "
      "singular, as on a mesh with very thin cells, data that are far out of scale, or a "
      "Solver/Tolerance near the rounding error. Check those, {}or raise Solver/Maximum "
      "iterations.",
      purpose, member + 1,
      preconditioners.type() == SolverType::iterative ? "set Solver/Type = direct, " : "");
}

IterationResult project(const LinearizedForm& system, const Preconditioner& preconditioner,
                        const MemberLanes& members, const Panel<double>& load,
                        const IterationSettings& settings, Contraction& contraction,
                        Panel<double>& x) {
  const Space& space = *system.space;
  space.clear_pressure(x);
  const auto residual = [&](const Panel<double>& u, Panel<double>& result) {
    combine(result.data(), {{-1, load.data()}}, space.velocity.in(load).size());
    std::fill(result.row(space.velocity.rows()), result.row(result.rows()), 0);
    system.add_product(members, u, result);
    space.spread_net_flux(members, result);
  };
  return iterate(members.flow_unknowns(space), preconditioner, residual,
                 settings.without_pressure(), contraction, x);
}

}  // namespace ensemble_ns
