#pragma once

#include <cmath>

#include "ensemble_ns/input/case.h"

namespace ensemble_ns {

/// Whether a multiple of `interval` lies in (from, to]. An interval of 0 has none.
bool passes_multiple(double interval, double from, double to);

/// Two times, a rounding error apart, between which the data jump.
struct Jump {
  double before = INFINITY;
  double after = INFINITY;
};

/// The time, and steps that land on the times that matter. A StepController sets their length.
class Timeline {
 public:
  struct State {
    long steps = 0;
    double time = 0;
    double time_error = 0;    ///< What rounding has lost of the sum of the steps.
    double nominal_step = 0;  ///< The step, unless it must land on a time.
    double last_step = 0;
    int calm_steps = 0;      ///< In a row that could have been longer.
    double calm_number = 0;  ///< The largest stability number among them.
    Jump next_jump;          ///< If one is known; the steps land on it.
    long start_step = 0;     ///< The steps before the last jump,
    double start_time = 0;   ///< and the time after it.
  };
  struct Step {
    double length;
    double time;  ///< At its end.
  };

  /// With `lands_on_outputs`, the steps are spread evenly between the times of the results.
  Timeline(const Case& input, bool lands_on_outputs);

  bool finished() const;
  Step propose() const;

  /// Halves the step. Returns false if that takes it below the minimum.
  bool halve();
  /// Takes the proposed step.
  void accept();

  bool is_at_jump() const;
  /// Goes on from the jump as from the start.
  void restart();

  State state;
  /// A time that the steps land on, because a caller waits for it.
  double pause = INFINITY;

 private:
  double next_stop() const;

  const Case& input_;
  bool lands_on_outputs_;
};

}  // namespace ensemble_ns
