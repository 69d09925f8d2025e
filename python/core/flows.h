#pragma once

#include <pybind11/numpy.h>

#include <memory>
#include <mutex>

#include "ensemble_ns/app/nodal_arrays.h"
#include "observer.h"

namespace ensemble_ns::python {

using Array = pybind11::array_t<double, pybind11::array::c_style | pybind11::array::forcecast>;

/// A Simulation as Python sees it. Each function releases the GIL while it works.
class Flows {
 public:
  Flows(const std::string& file, const std::vector<std::string>& overrides, int threads,
        const pybind11::object& listener);
  Flows(const Flows&) = delete;
  Flows& operator=(const Flows&) = delete;
  ~Flows();

  /// Takes one step, or steps until that time.
  void advance(std::optional<double> until, const pybind11::object& listener);

  const Case& input() const { return simulation_->input(); }
  double time();
  bool finished();
  const std::vector<std::string>& quantity_names() const { return simulation_->quantity_names(); }
  std::vector<std::pair<int, pybind11::str>> failures();

  Array measure();
  Array points();
  Array velocity();
  Array displacement();
  Array scalar(int number);
  Array parameters();

  void set_velocity(const Array& values);
  /// `list` is a value of the key Ensemble/Parameters.
  void set_parameters(const std::string& list, const pybind11::object& listener);

 private:
  /// Runs `work()` without the GIL, and with no other thread in this simulation.
  template <typename Work>
  auto exclusively(const Work& work);
  template <typename Work>
  Array nodal(const Work& work, bool by_member, int components);

  std::unique_ptr<Simulation> simulation_;
  std::recursive_mutex own_mutex_;
  bool is_busy_ = false;
  bool needs_libraries_ = true;
};

}  // namespace ensemble_ns::python
