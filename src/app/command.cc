#include "app/command.h"

#include <iostream>

#include "app/process/guard.h"
#include "app/process/signals.h"
#include "ensemble_ns/base/version.h"
#include "ensemble_ns/input/read_case.h"
#include "ensemble_ns/parallel/communicator.h"

namespace ensemble_ns {

namespace {

int print(const std::string& text, int code = 0) {
  if (Communicator::world().is_root() && !(std::cout << text << std::flush))
    throw OutputError("The standard output cannot be written.");
  return code;
}

int obey(const CommandLine& command, const Signals& signals) {
  using Action = CommandLine::Action;
  if (command.action != Action::run) release_signals();
  switch (command.action) {
    case Action::help:
      return print(usage());
    case Action::version:
      return print(std::string("ensemble_ns ") + version() + "\n");
    case Action::print_parameters:
      return print(parameter_template());
    case Action::print_reference:
      return print(parameter_reference());
    case Action::compare: {
      const Comparison result =
          compare_folders(command.paths[0], command.paths[1], command.tolerances);
      return print(result.text, result.passed ? 0 : 1);
    }
    default:
      return run(command, signals);
  }
}

}  // namespace

int execute_command(int argc, const char* const* argv, const Signals& signals) {
  return guarded([&] { return obey(parse_command_line(argc, argv), signals); });
}

}  // namespace ensemble_ns
