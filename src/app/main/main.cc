#include <cstdlib>

#include "app/command.h"
#include "app/process/address_space.h"
#include "app/process/signals.h"
#include "ensemble_ns/parallel/session.h"

namespace ensemble_ns {
namespace {

void before_libraries(int, char**, char**) {
  hold_signals();
}

// OpenBLAS starts its threads as it is loaded, and only this section runs earlier.
[[gnu::used, gnu::section(".preinit_array")]] const auto first_call = &before_libraries;

}  // namespace
}  // namespace ensemble_ns

int main(int argc, char** argv) {
  using namespace ensemble_ns;
  int code = 0;
  {
    const Session session(argc, argv);
    code = execute_command(argc, argv, {catch_signals, pending_signal});
  }
  // OpenBLAS would wait for its threads, which never end if a limit denied them their memory.
  if (is_address_space_limited()) std::_Exit(code);
  return code;
}
