#pragma once

#include <functional>
#include <mutex>

namespace ensemble_ns::python {

/// Starts MPI unless the program has, and then ends it when Python exits. Needs the GIL.
void join_mpi();

/// False once the program has ended MPI.
bool mpi_is_running();

/// Held around all that may call MPI, p4est or Trilinos, none of which bears two threads.
std::recursive_mutex& library_mutex();

}  // namespace ensemble_ns::python
