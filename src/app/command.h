#pragma once

#include "app/run.h"

namespace ensemble_ns {

/// Does what a command line asks, prints any error, and returns the exit code. Needs a Session.
int execute_command(int argc, const char* const* argv, const Signals& signals);

}  // namespace ensemble_ns
