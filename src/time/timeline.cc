#include "ensemble_ns/time/timeline.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ensemble_ns {

namespace {

constexpr double slack = 1e-9;

double multiples(double interval, double t) {
  return std::floor(t / interval * (1 + 1e-13) + slack);
}

}  // namespace

bool passes_multiple(double interval, double from, double to) {
  return interval > 0 && multiples(interval, to) > multiples(interval, from);
}

Timeline::Timeline(const Case& input, bool lands_on_outputs)
    : input_(input), lands_on_outputs_(lands_on_outputs) {
  state.nominal_step = input.time.time_step;
}

bool Timeline::finished() const {
  return state.steps > 0 && state.time >= input_.time.end_time * (1 - 1e-13);
}

double Timeline::next_stop() const {
  const double end = input_.time.end_time;
  if (!lands_on_outputs_) return std::min(end, pause);
  const auto next = [&](double interval) {
    return interval > 0 ? std::min(end, (multiples(interval, state.time) + 1) * interval) : end;
  };
  std::array stops = {next(input_.output.history_interval), next(input_.output.field_interval),
                      end};
  std::ranges::sort(stops);
  // One stop serves those that lie less than the minimum step before it.
  double stop = stops[0];
  for (const double later : stops)
    if (later - stop < input_.time.minimum_time_step * (1 - slack)) stop = later;
  return std::min({stop, state.next_jump.before, pause});
}

Timeline::Step Timeline::propose() const {
  // BDF2 is zero-stable for ratios of steps below 1 + sqrt(2), and BDF3 up to 1.5 (Guglielmi and
  // Zennaro 2001).
  double step = state.nominal_step;
  if (state.steps > state.start_step)
    step = std::min(step, (input_.time.order == 3 ? 1.5 : 2) * state.last_step);
  const double stop = next_stop(), steps_left = (stop - state.time) / step;
  if (std::abs(steps_left - 1) < 1e-6) return {step, stop};
  if (steps_left < 1) return {stop - state.time, stop};
  // Equal steps up to the stop keep the factorization; and no last step is a sliver.
  const double whole = std::ceil(steps_left - 1e-6);
  if (whole - steps_left > 1e-6 && (lands_on_outputs_ || steps_left < 1.1))
    step = (stop - state.time) / whole;
  return {step, state.time + (step + state.time_error)};
}

bool Timeline::halve() {
  const double refused = propose().length;
  do state.nominal_step /= 2;
  while (state.nominal_step >= refused * (1 - slack));
  state.calm_steps = 0;
  return state.nominal_step >= input_.time.minimum_time_step * (1 - slack);
}

void Timeline::accept() {
  const Step step = propose();
  const bool lands = step.time == next_stop();
  state.time_error = lands ? 0 : step.length + state.time_error - (step.time - state.time);
  state.time = step.time;
  state.last_step = step.length;
  ++state.steps;
}

bool Timeline::is_at_jump() const {
  return state.next_jump.before - state.time < input_.time.minimum_time_step;
}

void Timeline::restart() {
  state.start_step = state.steps;
  state.start_time = std::exchange(state.next_jump, {}).after;
  state.nominal_step = std::min(state.nominal_step, input_.time.time_step);
  state.calm_steps = 0;
}

}  // namespace ensemble_ns
