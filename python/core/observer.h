#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>

#include "ensemble_ns/output/progress.h"

namespace ensemble_ns::python {

/// Text of ours, which may quote bytes of the user's that are no UTF-8.
pybind11::str as_text(const std::string& text);

/// Passes a run's progress and warnings to a Python object, and looks for Ctrl-C. It is made and
/// finished with the GIL, and takes that for a moment now and then in between.
class Observer : public Progress {
 public:
  /// `listener` has the methods `warn(text)` and `step(step, time, end_time)`.
  explicit Observer(pybind11::object listener)
      : Progress(Level::silent), listener_(std::move(listener)) {}

  void warn(const std::string& text) override { warnings_.push_back(text); }
  void start(double, double end_time) override { end_time_ = end_time; }
  void step(const StepRecord& record) override { last_step_ = record; }

  /// Whether Python has raised an exception, as it does for Ctrl-C.
  bool is_interrupted();
  /// Passes on what is left, and raises that exception.
  void finish();

 private:
  void report();

  pybind11::object listener_;
  std::vector<std::string> warnings_;
  StepRecord last_step_;
  double end_time_ = 0;
  std::chrono::steady_clock::time_point reported_ = std::chrono::steady_clock::now();
  std::exception_ptr raised_;
};

}  // namespace ensemble_ns::python
