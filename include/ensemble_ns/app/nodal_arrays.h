#pragma once

#include <span>

#include "ensemble_ns/app/simulation.h"

namespace ensemble_ns {

/// A simulation's fields as whole arrays, the same on all ranks. The nodes are those of the
/// velocity, in an order that does not depend on the ranks. It serves until the mesh is adapted,
/// and all of it is collective.
class NodalArrays {
 public:
  explicit NodalArrays(Simulation& simulation);

  std::size_t n_nodes() const { return n_nodes_; }

  /// [node][component], before any displacement.
  std::vector<double> points() const;

  /// Each is [member][node][component], with NaN for a member that has failed.
  std::vector<double> velocity() const;
  std::vector<double> displacement() const;
  std::vector<double> scalar(int number) const;

  /// Takes the layout of `velocity`, and restarts the stepper from it. A value that is not finite
  /// is an InputError, unless its member has failed.
  void set_velocity(std::span<const double> values);

 private:
  /// `value(batch, lane, node, component)`
  template <typename Value>
  std::vector<double> gather(int components, const Value& value) const;

  Simulation& simulation_;
  const Space& space_;
  std::size_t n_nodes_;
  std::vector<std::size_t> places_;  ///< Of this rank's nodes.
};

}  // namespace ensemble_ns
