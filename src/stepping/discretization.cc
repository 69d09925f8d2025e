#include "stepping/discretization.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "ensemble_ns/ensemble/transfer.h"
#include "ensemble_ns/ensemble/viscosity.h"
#include "ensemble_ns/ensemble/yield_stress.h"
#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/physics/displacement.h"
#include "stepping/adaptation/adaptation.h"
#include "stepping/checks/data_checks.h"
#include "stepping/restart.h"
#include "stepping/start/initial_state.h"

namespace ensemble_ns {

namespace {

/// By their viscosity, if that is known before their flows and shapes are.
std::vector<int> sort_members(const Case& input, const Space& space, const RankGrid& ranks) {
  const Formula& viscosity = input.flow.viscosity;
  if (!viscosity.depends_on_flow() && !(viscosity.depends_on_space() && input.is_displaced()))
    return members_by_viscosity(input.members, viscosity, space, ranks);
  std::vector<int> members(input.members.size());
  std::iota(members.begin(), members.end(), 0);
  return members;
}

}  // namespace

Discretization::Discretization(const Case& input, const Mesh& mesh, const Resources& resources,
                               FailureLog& failures, Client client)
    : input_(input),
      mesh_(mesh),
      resources_(resources),
      failures_(failures),
      client_(std::move(client)) {
  const bool adaptive = input.adaptivity.interval > 0;
  if (adaptive && mesh.cell_type == CellType::simplex)
    throw InputError(input.where("Adaptivity/Interval"),
                     "adaptive refinement needs quadrilaterals or hexahedra, and this mesh has "
                     "simplices. Use uniform refinement with Mesh/Refinements, or another mesh.");
  grid_ = Grid::create(mesh, resources.ranks.mesh, adaptive, input.discretization.degree);
  discretize(initial_steps(input), EnsembleChange::first_mesh);
  if (!adaptive) grid_.reset();
}

void Discretization::discretize(std::vector<double> past_steps, EnsembleChange change) {
  if (problem_) client_.release();
  averages_.reset();
  ensemble_.reset();
  if (grid_) {
    problem_.reset();
    release_scratch();
    problem_ = std::make_unique<Problem>(input_, mesh_, grid_->topology(), resources_);
  }
  if (input_.output.time_averages) averages_ = std::make_unique<TimeAverages>(problem_->equation);
  if (change == EnsembleChange::first_mesh)
    sorted_members_ = sort_members(input_, problem_->space, resources_.ranks);
  ensemble_ = make_ensemble(std::move(past_steps));
  admit_members(change);
  ++n_meshes_;
}

std::unique_ptr<Ensemble> Discretization::make_ensemble(std::vector<double> past_steps) const {
  auto ensemble = std::make_unique<Ensemble>(input_.members, input_.flow.viscosity, client_.sharing,
                                             problem_->solver, sorted_members_, failures_.members(),
                                             std::move(past_steps));
  if (input_.flow.automatic_least_shear_rate &&
      input_.flow.viscosity.uses_field(flow_field::shear_rate))
    ensemble->bound_shear_rates(
        [&](const MemberLanes& members) { return least_shear_rates(problem_->equation, members); });
  if (averages_) ensemble->reserve_time_integrals(averages_->wall_fields());
  return ensemble;
}

void Discretization::admit_members(EnsembleChange change) {
  const Equation& equation = problem_->equation;
  const bool has_new_data = change != EnsembleChange::new_mesh;
  MemberFailures refusals;
  if (input_.is_displaced())
    resources_.ranks.members.together([&] {
      ensemble_->displace(make_shapes(equation, ensemble_->own_members(),
                                      problem_->solver.preconditioners, refusals));
    });
  std::vector<double> times = sample_times(input_.time);
  times.insert(times.begin(), 0);
  if (!input_.flow.viscosity.depends_on_flow()) check_viscosity(times, *ensemble_, refusals);
  if (has_new_data) check_data(equation, *ensemble_, refusals);
  refusals.share(resources_.ranks.all);
  drop_or_throw(std::move(refusals), ExitCode::wrong_input);
  if (has_new_data) with_survivors([&] { check_flux_balance(equation, *ensemble_); });
  client_.set_up(*ensemble_, change);
}

std::vector<Key> Discretization::cells() const {
  if (!grid_) return {};
  std::vector<Key> keys = resources_.ranks.mesh.gather(problem_->space.cell_keys);
  std::ranges::sort(keys);
  return keys;
}

void Discretization::refine_to(const std::vector<Key>& cells, std::vector<double> past_steps) {
  if (grid_) grid_->refine_to(cells);
  discretize(std::move(past_steps), EnsembleChange::new_mesh);
}

void Discretization::adapt(std::vector<double> past_steps) {
  is_adapting_ = true;
  std::map<int, Columns> carried =
      adapt_grid(input_.adaptivity, *ensemble_, past_steps.size() + 1, mesh_, *grid_);
  discretize(std::move(past_steps), EnsembleChange::new_mesh);
  for (Batch* batch : ensemble_->batches())
    fill_batch(
        problem_->space, [&](int member) { return std::move(carried.at(member)); }, *batch);
  is_adapting_ = false;
}

void Discretization::set_initial_levels() {
  with_survivors([&] {
    if (!input_.flow.viscosity.depends_on_flow()) set_viscosities(0);
    set_initial_state(input_, problem_->equation, *ensemble_);
  });
}

void Discretization::set_viscosities(double t) {
  try {
    resources_.ranks.members.together([&] {
      for (Group& group : ensemble_->groups) set_viscosity(*ensemble_, t, group);
    });
  } catch (const Error& error) {
    MemberFailures all;
    check_viscosity({&t, 1}, *ensemble_, all);
    all.throw_if_any(error.code(), resources_.ranks.all);
    throw;
  }
}

void Discretization::update_viscosities() {
  if (input_.flow.viscosity.depends_on_flow())
    with_survivors([&] { set_viscosities(timeline().state.time); });
}

// No step has led to the newest level, so its forces lack the fluid's inertia unless there is an
// earlier one.
void Discretization::set_forces_of_state() {
  const auto& [space, equation, bodies, solver] = *problem_;
  if (bodies.empty()) return;
  const std::vector<double>& steps = ensemble_->past_steps;
  const std::vector<double> slope =
      steps.empty() ? std::vector{0.} : std::vector{1 / steps[0], -1 / steps[0]};
  for (Batch* batch : ensemble_->batches()) {
    Scratch<double> rate(space.rows(), batch->width), residual(space.rows(), batch->width);
    batch->combine_levels(slope, space.evolving_rows(), rate);
    FlowState state = ensemble_->state_of(*batch, timeline().state.time, batch->levels[0], &rate);
    state.support = &bodies.support;
    equation.set_sources(*batch, state.time, residual);
    equation.form().add_residual(state, residual);
    batch->forces = bodies.forces(state, residual);
  }
}

bool Discretization::drop_members(const MemberFailures& failures) {
  const Timeline::State& now = timeline().state;
  if (!failures_.add(failures, now.time, client_.couples_members && now.steps > 0)) return false;
  const std::unique_ptr<Ensemble> old =
      std::exchange(ensemble_, make_ensemble(ensemble_->past_steps));
  ensemble_->displace(old->shapes());
  ensemble_->copy_members(old->groups);
  client_.set_up(*ensemble_, EnsembleChange::dropped_members);
  return true;
}

void Discretization::with_survivors(const std::function<void()>& work) {
  while (true) {
    try {
      return work();
    } catch (const Error& error) {
      const MemberFailures failures(error);
      const bool case_is_wrong = error.code() == ExitCode::wrong_input &&
                                 std::ssize(failures.messages()) == ensemble_->size();
      if (case_is_wrong || !drop_members(failures)) throw;
    }
  }
}

void Discretization::drop_or_throw(MemberFailures failures, ExitCode code) {
  with_survivors([&] {
    for (const int member : ensemble_->dropped()) failures.remove(member);
    failures.throw_if_any(code);
  });
}

void Discretization::renew_members(std::span<const int> changed, std::vector<std::string>& warnings,
                                   const std::function<void(bool revived)>& finish) {
  // A boundary may check its members as it is made.
  const Equation checked(input_, problem_->space);
  const bool revives = failures_.remove(changed);
  std::unique_ptr<Ensemble> old = std::exchange(ensemble_, make_ensemble(ensemble_->past_steps));
  ++n_meshes_;
  try {
    admit_members(EnsembleChange::new_parameters);
    const double t = timeline().state.time;
    if (revives && t == 0) {
      set_initial_levels();
    } else if (revives) {
      start_from_mean(averages_.get(), *old, *ensemble_);
      warnings.push_back(fmt::format(
          "Members that had failed have no flow of their own at t = {:.6g}. With their new "
          "parameters they go on from the mean flow of the others.",
          t));
    }
    ensemble_->copy_members(old->groups);
    with_survivors([&] { set_viscosities(t); });
    finish(revives);
  } catch (const Error&) {
    ensemble_ = std::move(old);
    ++n_meshes_;
    throw;
  }
}

}  // namespace ensemble_ns
