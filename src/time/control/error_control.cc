#include "time/control/error_control.h"
#include <fmt/core.h>
#include <numbers>
#include <numeric>
#include "ensemble_ns/ensemble/driven_speed.h"
#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/physics/norms.h"
#include "ensemble_ns/physics/scalar_data.h"
#include "ensemble_ns/time/data_jumps.h"
#include "time/prediction.h"

namespace ensemble_ns {

namespace {

// Fitted so that the default tolerance gives the lift of benchmark 2D-3 to about 1%, and a cavity
// settles in as many steps with the filter as without.
constexpr double turnover_share = 0.3;
constexpr double stable_shear = 20;
constexpr double filter_weight = 2000;

/// Of a scalar's size: what rounding and the solver leave in the distance to the predictor.
constexpr double scalar_rounding = 1e-11;

/// The largest relative size of `difference` among the scalars and the lumped states. The level of
/// a scalar is arbitrary, as that of a temperature is. So it counts against its variation in space,
/// or a hundredth of its distance from the mean that it started with.
Lanes additional_distances(const Space& space, const Batch& batch,
                           const std::vector<std::vector<double>>& initial_means,
                           const Panel<double>& difference) {
  Lanes largest{};
  for (std::size_t f = 2; f < space.layout.fields().size(); ++f) {
    const Field& field = space.layout.fields()[f];
    const bool is_scalar = field.name != lumped_field;
    const double n = field.halo.global_size();
    Lanes origins{};
    for (int l = 0; is_scalar && l < batch.size(); ++l)
      origins[l] = initial_means[f - 2][batch.members[l]];
    std::array<Lanes, 3> totals{space.unknowns().own_dot(difference, difference, f)};
    auto& [distances, squares, sums] = totals;
    for (Index i = 0; i < field.owned_rows(); ++i)
      for (int l = 0; l < batch.size(); ++l) {
        const double value = batch.next.row(field.row(i))[l] - origins[l];
        squares[l] += value * value;
        sums[l] += value;
      }
    space.ranks().sum({totals[0].data(), totals.size() * widest_panel});
    // The shared matrix leaves a member a trace of the others' fields.
    const double noise = 1e-8 * std::ranges::max(squares);
    for (int l = 0; l < batch.size(); ++l) {
      const double variation = squares[l] - (is_scalar ? sums[l] * sums[l] / n : 0);
      if (distances[l] > n * std::pow(scalar_rounding * origins[l], 2))
        largest[l] = std::max(
            largest[l], std::sqrt(distances[l] /
                                  std::max({variation, 1e-4 * squares[l], noise, distances[l]})));
    }
  }
  return largest;
}

}  // namespace

ErrorControl::ErrorControl(const Case& input, const Scheme& scheme, StepLog log)
    : AdaptiveSteps(input, scheme, log) {
  const TimeSettings& time = input.time;
  const int least_steps = data_depend_on_time(input) ? steps_over_changing_data : 1;
  growth_ = {time.order + 1., 0.5, 5, std::max(time.time_step, time.end_time / least_steps)};
}

void ErrorControl::prepare(const Equation& equation, const Ensemble& ensemble,
                           std::optional<double> lambda_1) {
  speed_floors_ = speed_floors(input_, equation, ensemble, lambda_1);
  const Space& space = ensemble.space;
  initial_means_.assign(space.scalars.size(), std::vector<double>(input_.members.size()));
  for (const Batch* batch : ensemble.batches()) {
    if (space.scalars.empty()) break;
    Scratch<double> initial(space.rows(), batch->width);
    set_initial_scalars(input_, space, *batch, initial);
    for (std::size_t s = 0; s < space.scalars.size(); ++s) {
      const Lanes means = nodal_mean(space.scalars[s], initial);
      for (int l = 0; l < batch->size(); ++l) initial_means_[s][batch->members[l]] = means[l];
    }
  }
  lambda_1_ =
      lambda_1.value_or(std::pow(2 * std::numbers::pi / ensemble.space.geometry.diameter, 2));
}

// The state at the start, or after a jump, has layers that no step resolves. So it stays out of the
// estimate.
bool ErrorControl::has_estimate(const Ensemble& ensemble) const {
  const int order = input_.time.order;
  return timeline.state.steps - timeline.state.start_step > order &&
         std::ssize(ensemble.past_steps) >= order;
}

bool ErrorControl::heed(const std::optional<Jump>& jump) {
  if (jump) timeline.state.next_jump = *jump;
  return jump.has_value();
}

bool ErrorControl::accepts_span(const Bdf& bdf, const Ensemble& ensemble) {
  errors_.clear();
  if (has_estimate(ensemble) || !data_depend_on_time(input_)) return true;
  const double from = std::max(timeline.state.time, timeline.state.start_time);
  return !heed(find_jump(input_, JumpsIn::all_data, ensemble, from, bdf.time));
}

Lanes ErrorControl::error_numbers(const Bdf& bdf, const Ensemble& ensemble,
                                  const Batch& batch) const {
  const Space& space = ensemble.space;
  const std::vector<double>& past_steps = ensemble.past_steps;
  // Less would drown in the solver's error.
  const double least_share = std::max(1e-3, input_.solver.tolerance / input_.time.error_tolerance);
  std::vector<Multiple> terms = extrapolation(batch, past_steps, bdf.step, bdf.order + 1);
  terms.push_back({-1, batch.next.data()});
  Scratch<double> difference(space.rows(), batch.width);
  combine(difference.data(), terms, difference.size());

  const Lanes distance = rms_speed(space, difference), speed = rms_speed(space, batch.next);
  const Lanes additional = additional_distances(space, batch, initial_means_, difference);
  const Lanes shear = rms_gradient(space, batch.next);
  combine(difference.data(), {{1, batch.next.data()}, {-1, batch.levels[0].data()}},
          difference.size());
  const Lanes change = rms_speed(space, difference);
  const double span = std::accumulate(past_steps.begin(), past_steps.begin() + bdf.order, bdf.step);
  Lanes errors{};
  for (int l = 0; l < batch.size(); ++l) {
    if (distance[l] == 0) continue;
    // Shear that outweighs viscous decay can amplify a disturbance, which long steps would damp
    // while it is small. There the error counts against what changes in a part of 1 / shear.
    const double changing = turnover_share * change[l] / (bdf.step * shear[l] * speed[l]);
    const double viscous = stable_shear * batch.least_viscosity[l] * lambda_1_ / shear[l];
    const double share =
        shear[l] > 0 ? std::min(1., std::max({changing, viscous * viscous, least_share})) : 1;
    // The power shortens the step no more at order 1 than at order 2.
    const double scale = std::max({speed[l], speed_floors_[batch.members[l]], distance[l]}) *
                         std::pow(share, std::min(1., (bdf.order + 1) / 3.));
    // A new step moves the filtered flow by about as much as the filter does, which is no error.
    errors[l] = distance[l] / (1 + bdf.mass * span) /
                std::max(scale, filter_weight * batch.filter_change[l]);
  }
  for (double& error : errors) error /= input_.time.error_tolerance;

  // Against its own size, a scalar that leaves zero has the same error at any step. So none cuts
  // the step below this.
  const double shortest = std::max(input_.time.time_step / 64, 4 * input_.time.minimum_time_step);
  for (int l = 0; l < batch.size(); ++l)
    errors[l] = std::max(
        errors[l], std::min(additional[l] / (1 + bdf.mass * span) / input_.time.error_tolerance,
                            std::pow(bdf.step / shortest, bdf.order + 1) / 8));
  return errors;
}

// The predictor follows the filtered levels, and so holds some share of this step's filtering. The
// nearer of the two flows counts.
void ErrorControl::estimate_error(const Bdf& bdf, const Ensemble& ensemble) {
  if (!has_estimate(ensemble)) return;
  std::vector<double> errors =
      ensemble.by_member([&](const Batch& batch) { return error_numbers(bdf, ensemble, batch); });
  for (std::size_t j = 0; j < errors_.size(); ++j) errors[j] = std::min(errors[j], errors_[j]);
  errors_ = std::move(errors);
}

bool ErrorControl::accepts_error(const Bdf& bdf, const Ensemble& ensemble, StepRecord& record) {
  StabilityNumbers numbers;
  for (int j = 0; j < std::ssize(errors_); ++j) numbers.take(Condition::error, errors_[j], j);
  const double number = numbers.numbers[numbers.worst()];
  const Timeline::State& now = timeline.state;
  if (number > 1 && heed(find_jump(input_, ensemble.space, JumpsIn::all_data,
                                   numbers.members[numbers.worst()], now.time, bdf.time)))
    return false;
  if (now.steps == bdf.order + 1 && number > 100 && !std::exchange(warned_, true))
    log_.warnings.push_back(
        fmt::format("The first {} steps have no estimate of their error, and the next one's is "
                    "{:.3g} times the Error tolerance. If the start of the flow matters, lower "
                    "the Time step.",
                    now.steps, number));
  return accepts(numbers, ensemble, record);
}

void ErrorControl::restore_step() {
  Timeline::State& now = timeline.state;
  now.nominal_step =
      std::max(now.nominal_step, now.steps > 0 ? now.last_step : input_.time.time_step);
}

}  // namespace ensemble_ns
