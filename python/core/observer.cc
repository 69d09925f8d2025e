#include "observer.h"

#include <utility>

namespace ensemble_ns::python {

namespace py = pybind11;

py::str as_text(const std::string& text) {
  return py::reinterpret_steal<py::str>(
      PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace"));
}

void Observer::report() {
  for (const std::string& warning : std::exchange(warnings_, {}))
    listener_.attr("warn")(as_text(warning));
  if (last_step_.step > 0) listener_.attr("step")(last_step_.step, last_step_.time, end_time_);
}

bool Observer::is_interrupted() {
  const auto now = std::chrono::steady_clock::now();
  if (raised_ || now - reported_ < std::chrono::milliseconds(100)) return bool(raised_);
  reported_ = now;
  const py::gil_scoped_acquire gil;
  try {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    report();
  } catch (const py::error_already_set&) {
    raised_ = std::current_exception();
  }
  return bool(raised_);
}

void Observer::finish() {
  if (raised_) std::rethrow_exception(std::exchange(raised_, nullptr));
  report();
}

}  // namespace ensemble_ns::python
