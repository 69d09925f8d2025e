#include "ensemble_ns/stepping/stepper.h"

#include <fmt/core.h>

#include <algorithm>

#include "ensemble_ns/linear/eigenvalue.h"
#include "ensemble_ns/stepping/transfer.h"
#include "stepping/adaptation.h"
#include "stepping/data_checks.h"
#include "stepping/eddy_viscosity.h"
#include "stepping/filter.h"
#include "stepping/initial_state.h"
#include "stepping/monitor.h"
#include "stepping/net_flux.h"
#include "stepping/solve_step.h"
#include "stepping/speed_floor.h"
#include "stepping/step_equation.h"
#include "stepping/viscosity.h"

namespace ensemble_ns {

namespace {

bool is_adaptive(const Case& input) {
  return input.adaptivity.interval > 0;
}

std::vector<double> gammas_of(const Case& input, const Ensemble& ensemble) {
  std::vector<double> gammas;
  if (input.time.method == Method::ensemble)
    for (const Group& group : ensemble.groups) gammas.push_back(group.gamma);
  return gammas;
}

const char* other_cure(const std::string& condition, Method method) {
  if (condition == "error")
    return ", or raise Error tolerance. If the data jump at that time, no step is short enough: "
           "smooth the jump, or set Step control = halve";
  return method == Method::implicit ? ", or check the data and the mesh"
                                    : ", or set Method = implicit, which has no such condition";
}

}  // namespace

Stepper::Stepper(const Case& input, const Mesh& mesh, const Resources& resources)
    : input_(input), mesh_(mesh), resources_(resources), timeline_(input) {
  if (is_adaptive(input) && mesh.cell_type == CellType::simplex)
    throw InputError(input.where("Adaptivity/Interval"),
                     "adaptive refinement needs quadrilaterals or hexahedra, and this mesh has "
                     "simplices. Use uniform refinement with Mesh/Refinements, or another mesh.");
  grid_ = Grid::create(mesh, resources.ranks.mesh, is_adaptive(input));
  discretize(initial_steps(input));
  if (!is_adaptive(input)) grid_.reset();
  check_data(*problem_, *ensemble_);
  std::vector<double> times = sample_times(input.time);
  if (!boundary_depends_on_time(input)) times.resize(1);
  if (const auto warning = interpolated_flux_warning(*problem_, *ensemble_, times))
    warnings.push_back(*warning);
}

Stepper::~Stepper() = default;

void Stepper::discretize(std::vector<double> past_steps) {
  filter_.reset();
  ensemble_.reset();
  if (grid_) {
    problem_.reset();
    release_scratch();
    problem_ = std::make_unique<Problem>(input_, mesh_, grid_->topology(), resources_);
  }
  if (n_meshes_ == 0) sorted_members_ = members_by_viscosity(*problem_);
  ensemble_ = std::make_unique<Ensemble>(*problem_, sorted_members_, std::move(past_steps));
  std::optional<std::string> warning;
  resources_.ranks.members.together([&] { warning = choose_gamma(*problem_, *ensemble_); });
  if (warning && n_meshes_ == 0) warnings.push_back(*warning);
  ++n_meshes_;
}

void Stepper::prepare_stepping() {
  lambda_1_ = smallest_eigenvalue(problem_->space, problem_->inverses);
  if (controls_error(input_.time)) speed_floors_ = speed_floors(*problem_, *ensemble_, lambda_1_);
  if (input_.stabilization.type == StabilizationSettings::Type::filter)
    filter_ = std::make_unique<Filter>(*problem_);
  for (Group& group : ensemble_->groups)
    for (Batch& batch : group.batches)
      batch.forces = forces_of_state(*problem_, *ensemble_, timeline_.state.time, group, batch);
}

void Stepper::start() {
  for (Group& group : ensemble_->groups) set_viscosity(*problem_, 0, group);
  set_initial_state(*problem_, *ensemble_);
  prepare_stepping();
}

Stepper::State Stepper::state() {
  State state{timeline_.state, ensemble_->past_steps, totals_};
  state.past_steps.resize(levels_to_keep(input_, *ensemble_) - 1);
  if (grid_) state.cells = resources_.ranks.mesh.gather(problem_->space.cell_keys);
  std::ranges::sort(state.cells);
  state.gammas = gammas_of(input_, *ensemble_);
  return state;
}

void Stepper::resume(const State& state, const std::function<Columns(int)>& levels_of) {
  timeline_.state = state.timeline;
  totals_ = state.totals;
  hinted_ = input_.time.time_step >= 8 * state.timeline.nominal_step;
  if (grid_) grid_->refine_to(state.cells);
  discretize(state.past_steps);
  const std::vector<double> gammas = gammas_of(input_, *ensemble_);
  for (std::size_t g = 0; g < std::min(gammas.size(), state.gammas.size()); ++g)
    if (std::abs(gammas[g] - state.gammas[g]) > 1e-6)
      warnings.push_back(fmt::format(
          "The viscosities up to the new End time change the automatic Gamma from {:.4g} to "
          "{:.4g}. The run goes on with that, and so differs from one that had it from the start.",
          state.gammas[g], gammas[g]));
  for (Batch* batch : ensemble_->batches()) fill_batch(problem_->space, levels_of, *batch);
  prepare_stepping();
}

void Stepper::adapt(StepRecord& record) {
  const auto timed = resources_.phases.enter("adaptation");
  std::map<int, Columns> carried = adapt_grid(*problem_, *ensemble_, mesh_, *grid_);
  std::vector<double> past_steps = ensemble_->past_steps;
  past_steps.resize(levels_to_keep(input_, *ensemble_) - 1);
  discretize(past_steps);
  for (Batch* batch : ensemble_->batches())
    fill_batch(
        problem_->space, [&](int member) { return std::move(carried.at(member)); }, *batch);
  settle_levels(*problem_, timeline_.state.time, *ensemble_, record);
  prepare_stepping();
}

void Stepper::set_coefficients(const Bdf& bdf) {
  const auto timed = resources_.phases.enter("assembly");
  const Method method = input_.time.method;
  if (input_.flow.viscosity.depends_on_time())
    resources_.ranks.members.together([&] {
      for (Group& group : ensemble_->groups) set_viscosity(*problem_, bdf.time, group);
    });
  if (method == Method::ensemble || method == Method::independent)
    for (Group& group : ensemble_->groups) group.take_mean(bdf);
  if (input_.stabilization.type == StabilizationSettings::Type::eddy_viscosity)
    ensemble_->eddy_viscosity = eddy_viscosity(*problem_, *ensemble_, bdf);
}

void Stepper::cut(int member, const std::string& condition, StepRecord& record) {
  const TimeSettings& time = input_.time;
  const double now = timeline_.state.time;
  if (time.step_control == StepControl::fixed)
    throw NumericalError(fmt::format(
        "The iteration of member {} did not converge in the step from t = {:.6g}, and the step is "
        "fixed. Set Step control = halve, a shorter Time step, or more Solver/Maximum iterations.",
        member + 1, now));
  if (!timeline_.halve())
    throw NumericalError(fmt::format(
        "At t = {:.6g} the {} condition of member {} needs a step below the minimum of {:.4g}. "
        "Lower Minimum time step{}.",
        now, condition, member + 1, time.minimum_time_step, other_cure(condition, time.method)));
  const Halving halving{now, timeline_.state.nominal_step, member, condition};
  record.halvings.push_back(halving);
  totals_.halvings.push_back(halving);

  const bool monitored = time.method == Method::ensemble || time.method == Method::fully_explicit;
  if (monitored && time.time_step >= 8 * halving.time_step && !std::exchange(hinted_, true))
    hints.push_back(fmt::format(
        "The monitor has cut the step by {:.0f}. Method = implicit has no such condition, and "
        "would keep the step that a single member needs.{}",
        time.time_step / halving.time_step,
        time.method == Method::ensemble
            ? " More Ensemble/Groups would bring the members closer to their mean, and so allow "
              "longer steps with this method."
            : ""));
}

bool Stepper::accepts(const Verdict& verdict, StepRecord& record) {
  const std::size_t worst = verdict.worst();
  record.stability = verdict.numbers;
  if (verdict.numbers[worst] <= 1) return true;
  if (input_.time.step_control != StepControl::fixed) {
    cut(verdict.members[worst], condition_names[worst], record);
    return false;
  }
  if (!std::exchange(warned_[worst], true))
    warnings.push_back(fmt::format(
        "At t = {:.6g} member {} breaks the {} condition ({:.3g} > 1), and the step is fixed: the "
        "run may blow up. steps.csv has the numbers from here on.",
        timeline_.state.time, verdict.members[worst] + 1, condition_names[worst],
        verdict.numbers[worst]));
  return true;
}

bool Stepper::attempt(StepRecord& record) {
  const Timeline::Step step = timeline_.propose();
  const Bdf bdf(input_.time.order, step.time, step.length, ensemble_->past_steps);
  set_coefficients(bdf);
  const auto timed = resources_.phases.enter("monitor");
  if (!accepts(check_stability(*problem_, *ensemble_, bdf, lambda_1_), record)) return false;
  if (boundary_depends_on_time(input_)) check_net_flux(*problem_, *ensemble_, bdf.time);
  if (const std::optional<int> member = solve_step(*problem_, bdf, *ensemble_, record)) {
    cut(*member, "convergence", record);
    return false;
  }
  return !controls_error(input_.time) || accepts_error(bdf, record);
}

bool Stepper::accepts_error(const Bdf& bdf, StepRecord& record) {
  // The initial state need not fit the boundary data, so it stays out of the error estimate.
  const long steps = timeline_.state.steps;
  if (steps <= bdf.order || std::ssize(ensemble_->past_steps) < bdf.order) return true;
  const Verdict verdict = check_error(*problem_, *ensemble_, bdf, speed_floors_);
  const double number = std::ranges::max(verdict.numbers);
  if (steps == bdf.order + 1 && number > 100 && !std::exchange(warned_[verdict.worst()], true))
    warnings.push_back(
        fmt::format("The first {} steps have no estimate of their error, and the next one's is "
                    "{:.3g} times the Error tolerance. If the start of the flow matters, lower "
                    "the Time step.",
                    steps, number));
  return accepts(verdict, record);
}

StepRecord Stepper::advance() {
  StepRecord record;
  const Timeline::State& now = timeline_.state;
  if (passes_multiple(input_.adaptivity.interval, now.time - now.last_step, now.time))
    adapt(record);
  while (!attempt(record)) {
  }
  record.time_step = timeline_.propose().length;
  if (filter_) {
    const auto timed = resources_.phases.enter("filter");
    filter_->apply(record.time_step, *ensemble_, record);
  }
  const auto timed = resources_.phases.enter("iteration");
  ensemble_->accept(record.time_step);
  timeline_.accept(std::ranges::max(record.stability));

  std::array effort = {double(record.solves), double(record.factorizations),
                       double(record.krylov_iterations)};
  resources_.ranks.members.max(effort);
  totals_.solves += record.solves = effort[0];
  totals_.factorizations += record.factorizations = effort[1];
  record.krylov_iterations = effort[2];
  record.step = now.steps;
  record.time = now.time;
  record.unknowns = problem_->space.n_unknowns();
  return record;
}

}  // namespace ensemble_ns
