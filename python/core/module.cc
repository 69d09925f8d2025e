// The extension module ensemble_ns._core. The package's Python files give it its public form.

#include <pybind11/stl.h>

#include <csignal>

#include "app/process/guard.h"
#include "app/run.h"
#include "ensemble_ns/base/version.h"
#include "flows.h"
#include "process.h"

namespace ensemble_ns::python {
namespace {

namespace py = pybind11;

void raise_as_python(std::exception_ptr thrown) {
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    const char* name = error.code() == ExitCode::wrong_input       ? "InputError"
                       : error.code() == ExitCode::numerics_failed ? "NumericalError"
                                                                   : "OutputError";
    const py::object type = py::module_::import("ensemble_ns._errors").attr(name),
                     raised = type(as_text(error.what()));
    raised.attr("member") = error.member();
    PyErr_SetObject(type.ptr(), raised.ptr());
  }
}

/// Runs `work` on all ranks, without the GIL.
void collectively(const std::function<void()>& work) {
  join_mpi();
  const py::gil_scoped_release unlocked;
  const std::lock_guard lock(library_mutex());
  in_agreement(work);
}

void run_case(const std::string& file, const std::vector<std::string>& overrides,
              const std::string& output, int threads, bool overwrite, bool resume,
              const py::object& listener) {
  const CommandLine command{.paths = {file},
                            .overrides = overrides,
                            .output = output,
                            .threads = threads,
                            .resume = resume,
                            .overwrite = overwrite};
  Observer observer(listener);
  int code = 0;
  std::exception_ptr failure;
  try {
    collectively([&] {
      try {
        code =
            run(command, observer, {[] {}, [&] { return observer.is_interrupted() ? SIGINT : 0; }});
      } catch (const MembersFailed& error) {
        observer.warn(error.what());
      }
    });
  } catch (const Error&) {
    failure = std::current_exception();
  }
  release_scratch();
  observer.finish();
  if (failure) std::rethrow_exception(failure);
  if (code == 0) return;
  PyErr_SetString(PyExc_KeyboardInterrupt, "on another rank");
  throw py::error_already_set();
}

py::bytes broadcast(std::string bytes) {
  collectively([&] { Communicator::world().broadcast(bytes); });
  return bytes;
}

bool is_first_rank() {
  bool first = true;
  collectively([&] { first = Communicator::world().is_root(); });
  return first;
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(raise_as_python);
  module.attr("version") = version();
  module.def("run", run_case);
  module.def("broadcast", broadcast);
  module.def("is_first_rank", is_first_rank);
  py::class_<Flows>(module, "Flows")
      .def(py::init<const std::string&, const std::vector<std::string>&, int, const py::object&>())
      .def("advance", &Flows::advance)
      .def("time", &Flows::time)
      .def("finished", &Flows::finished)
      .def("end_time", [](const Flows& flows) { return flows.input().time.end_time; })
      .def("quantity_names",
           [](const Flows& flows) {
             py::list names;
             for (const std::string& name : flows.quantity_names()) names.append(as_text(name));
             return names;
           })
      .def("parameter_names", [](const Flows& flows) { return flows.input().members.parameters; })
      .def("scalar_names",
           [](const Flows& flows) { return additional_fields(flows.input()).scalars; })
      .def("failures", &Flows::failures)
      .def("measure", &Flows::measure)
      .def("points", &Flows::points)
      .def("velocity", &Flows::velocity)
      .def("displacement", &Flows::displacement)
      .def("scalar", &Flows::scalar)
      .def("parameters", &Flows::parameters)
      .def("set_velocity", &Flows::set_velocity)
      .def("set_parameters", &Flows::set_parameters);
}

}  // namespace ensemble_ns::python
