#include "stepping/start/initial_state.h"

#include <algorithm>

#include "ensemble_ns/ensemble/transfer.h"
#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/physics/scalar_data.h"
#include "ensemble_ns/time/data_jumps.h"
#include "stepping/checks/flow_formulas.h"
#include "stepping/start/projection.h"
#include "stepping/start/stokes_start.h"

namespace ensemble_ns {

namespace {

void interpolate_pressure(const Space& space, const FlowSettings& settings, const Formula& pressure,
                          const MemberLanes& lanes, double t, Panel<double>& flow) {
  std::vector<double> values(space.pressure.rows());
  for (int l = 0; l < lanes.width; ++l) {
    const MemberLanes member = lanes.alone(l);
    member.evaluate(pressure, space.pressure_positions({}, lanes.positions(space, l)), t,
                    values.data(), 1);
    const double density = member.evaluate(settings.density, 0)[0];
    for (Index node = 0; node < std::ssize(values); ++node)
      flow.row(space.pressure.row(node))[l] = values[node] / density;
  }
}

void start_additional_fields(const Equation& equation, Batch& batch) {
  Panel<double>& level = batch.levels[0];
  start_scalars(equation, batch, level);
  for (const auto& boundary : equation.boundaries()) boundary->start(batch, level);
}

void interpolate_levels(const Equation& equation, const Ensemble& ensemble, Batch& batch) {
  const FlowSettings& flow = equation.input.flow;
  const Space& space = ensemble.space;
  const bool exact = starts_exactly(flow);
  for (std::size_t k = 0; k < batch.levels.size(); ++k) {
    const double t = k == 0 ? 0 : -ensemble.past_steps[0] * k;
    Panel<double>& level = batch.levels[k];
    batch.at_nodes(
        space, std::nullopt, space.dimension,
        [&](const MemberLanes& lanes, std::span<const Point> points, double* out) {
          lanes.evaluate(exact ? flow.exact_velocity : flow.initial_velocity, points, t, out);
        },
        level.data());
    if (exact && flow.exact_pressure)
      interpolate_pressure(space, flow, *flow.exact_pressure, batch, t, level);
    // A pressure that is singular at a corner is no reason to fail: it serves only as a guess.
    for (double& value : space.pressure.in(level))
      if (!std::isfinite(value)) value = 0;
    constrain_flow(space, batch, level);
    space.center_pressure(batch, level);
  }
}

/// What depends on the scalars must have a value at their initial ones.
void check_initial_scalars(const Equation& equation, const Ensemble& ensemble) {
  const FlowSettings& flow = equation.input.flow;
  const FlowFormulas of_steps(equation),
      of_stokes(equation, "Flow/Stokes forcing", flow.stokes_forcing);
  const double first_step = sample_times(equation.input.time)[0];
  MemberFailures refusals;
  for (const Batch* batch : ensemble.batches()) {
    of_steps.check_values(*batch, first_step, batch->levels[0], refusals);
    if (flow.initial_condition == InitialCondition::stokes && flow.stokes_forcing.depends_on_flow())
      of_stokes.check_values(*batch, first_step, batch->levels[0], refusals);
  }
  refusals.throw_if_any(ExitCode::wrong_input, ensemble.ranks.all);
}

}  // namespace

double time_of_first_data(const Case& input, const Equation& equation, const Ensemble& ensemble) {
  const TimeSettings& time = input.time;
  if (!boundary_depends_on_time(input)) return 0;
  const double first_step = std::min(time.time_step, time.end_time);
  bool finite = true;
  for (const Batch* batch : ensemble.batches()) {
    Scratch<double> flow(ensemble.space.rows(), batch->width);
    flow.set_zero();
    equation.prescribe(*batch, 0, flow);
    finite = finite && std::all_of(flow.data(), flow.data() + flow.size(),
                                   [](double value) { return std::isfinite(value); });
  }
  if (ensemble.ranks.all.any(!finite)) return first_step;
  const auto jump = find_jump(input, JumpsIn::boundaries, ensemble, 0, 1e-9 * first_step);
  return jump ? jump->after : 0;
}

bool starts_exactly(const FlowSettings& flow) {
  return flow.exact_velocity.given() && !flow.initial_velocity.given() &&
         flow.initial_condition == InitialCondition::formula;
}

std::vector<double> initial_steps(const Case& input) {
  // No formula gives the earlier levels of the scalars and the lumped states.
  const AdditionalFields additional = additional_fields(input);
  if (!additional.scalars.empty() || additional.lumped_states > 0) return {};
  return std::vector(starts_exactly(input.flow) ? input.time.order - 1 : 0, input.time.time_step);
}

void set_initial_state(const Case& input, const Equation& equation, Ensemble& ensemble) {
  if (equation.space.has_additional_fields()) {
    const double t = time_of_first_data(input, equation, ensemble);
    ensemble.for_each_batch([&](Batch& batch) {
      start_additional_fields(equation, batch);
      equation.prescribe_scalars(batch, t, batch.levels[0]);
      batch.flow_unknowns(equation.space).distribute(batch.levels[0]);
    });
    check_initial_scalars(equation, ensemble);
  }
  if (input.flow.initial_condition == InitialCondition::stokes)
    start_from_stokes(input, ensemble);
  else
    ensemble.for_each_batch([&](Batch& batch) { interpolate_levels(equation, ensemble, batch); });
  ensemble.for_each_batch([](Batch& batch) { batch.sum_levels(); });
}

void constrain_initial_state(const Case& input, const Equation& equation, Ensemble& ensemble) {
  const FlowSettings& flow = input.flow;
  const double t = time_of_first_data(input, equation, ensemble);
  // The interpolant of an exact solution is as near to it as its projection would be.
  if (meets_boundary_values(equation, ensemble, t) &&
      (starts_exactly(flow) || flow.initial_condition == InitialCondition::stokes ||
       is_divergence_free(equation, ensemble)))
    return;
  // An exact solution that misses the boundary values says nothing of the level before.
  ensemble.forget_history();
  StepRecord uncounted;
  project_levels(equation, Norm::inertia, std::array{std::optional(t)}, input.time.time_step,
                 "the projection of the initial velocity", ensemble, uncounted);
}

bool has_initial_pressure(const FlowSettings& flow) {
  return flow.initial_condition == InitialCondition::stokes ||
         (starts_exactly(flow) && flow.exact_pressure);
}

}  // namespace ensemble_ns
