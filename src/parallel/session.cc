#include "ensemble_ns/parallel/session.h"

#include <dlfcn.h>
#include <mpi.h>
#include <p4est_base.h>

#include <cstdlib>
#include <initializer_list>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

namespace ensemble_ns {

namespace {

bool started_by_launcher() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"})
    if (std::getenv(name)) return true;
  return false;
}

}  // namespace

// deal.II's MPI_InitFinalize would also start PETSc, which reads our command line as its own
// options and takes over the signals.
Session::Session(int& argc, char**& argv) {
  if (!started_by_launcher()) {
    // Alone, Open MPI needs neither a daemon nor a search for networks: a third of a second.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
#ifdef __SANITIZE_ADDRESS__
  // Open MPI's plug-ins leak as they start, and some are unloaded at once.
  const __lsan::ScopedDisabler not_ours;
#endif
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  p4est_init(nullptr, SC_LP_SILENT);
  // The cores go to our own threads and ranks.
  if (void* set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
    reinterpret_cast<void (*)(int)>(set_threads)(1);
}

Session::~Session() {
#ifdef __SANITIZE_ADDRESS__
  // A suppression can name a plug-in only while it is loaded.
  __lsan_do_leak_check();
#endif
  MPI_Finalize();
}

}  // namespace ensemble_ns
