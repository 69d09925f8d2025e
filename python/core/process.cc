#include "process.h"

#include <Python.h>
#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <string>
#include <vector>

#include "ensemble_ns/parallel/session.h"

namespace ensemble_ns::python {

namespace {

Session* session = nullptr;

void end_session() {
  if (mpi_is_running()) delete session;
}

/// Open MPI, started alone, leaves variables behind that would break an mpirun which the program
/// starts.
class KeptEnvironment {
 public:
  KeptEnvironment() : entries_(entries()) {}
  KeptEnvironment(const KeptEnvironment&) = delete;
  KeptEnvironment& operator=(const KeptEnvironment&) = delete;
  ~KeptEnvironment() {
    for (const std::string& entry : entries())
      if (std::ranges::count(entries_, entry) == 0) unsetenv(name_of(entry).c_str());
    for (const std::string& entry : entries_)
      setenv(name_of(entry).c_str(), entry.c_str() + entry.find('=') + 1, 0);
  }

 private:
  static std::string name_of(const std::string& entry) { return entry.substr(0, entry.find('=')); }
  static std::vector<std::string> entries() {
    std::vector<std::string> all;
    for (char** entry = environ; *entry; ++entry) all.emplace_back(*entry);
    return all;
  }

  std::vector<std::string> entries_;
};

}  // namespace

void join_mpi() {
  if (session) return;
  const KeptEnvironment kept;
  int argc = 0;
  char** argv = nullptr;
  session = new Session(argc, argv);
  Py_AtExit(end_session);
}

bool mpi_is_running() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  return !finalized;
}

std::recursive_mutex& library_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

}  // namespace ensemble_ns::python
