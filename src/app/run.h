#pragma once

#include "app/command_line.h"
#include "ensemble_ns/output/progress.h"
#include "ensemble_ns/stepping/stepper.h"

#include <functional>

namespace ensemble_ns {

/// How a run learns that it should stop.
struct Signals {
  std::function<void()> begin;   ///< Called once the case has proved valid.
  std::function<int()> pending;  ///< The number of a signal that has come, or 0.
};

/// Runs or validates the command's case, and returns the exit code. Failures are thrown.
int run(const CommandLine& command, const Signals& signals);

/// The same within another program.
int run(const CommandLine& command, Progress& progress, const Signals& signals);

/// Passes on the stepper's warnings and hints.
void relay_messages(Stepper& stepper, Progress& progress);

/// Ends a run that has finished without some of its members, and has written its results.
class MembersFailed : public NumericalError {
 public:
  using NumericalError::NumericalError;
};

}  // namespace ensemble_ns
