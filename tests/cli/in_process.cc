// The command as a shared library, for in_process.py.

#include <atomic>
#include <cstdio>

#include "app/command.h"
#include "ensemble_ns/parallel/session.h"

using ensemble_ns::Session;

extern "C" {

Session* start_session() {
  int argc = 0;
  char** argv = nullptr;
  return new Session(argc, argv, Session::ThreadLevel::multiple);
}

void end_session(Session* session) {
  delete session;
}

/// The process keeps its signal handlers. A number in `signal` stops the run as that signal would.
int run_command(int argc, const char* const* argv, int* signal) {
  const int code = ensemble_ns::execute_command(
      argc, argv, {[] {}, [signal] { return std::atomic_ref(*signal).load(); }});
  std::fflush(nullptr);
  return code;
}
}
