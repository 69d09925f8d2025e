#pragma once

#include "ensemble_ns/physics/body.h"
#include "ensemble_ns/physics/scalar_outflow.h"

namespace ensemble_ns {

/// All that is measured from the residual: forces, torques, and the scalars' outflows.
class Bodies {
 public:
  /// `equation` must outlive it.
  Bodies(const Case& input, const Mesh& mesh, const Equation& equation);

  bool empty() const { return bodies_.empty() && outflows_.empty(); }

  /// This rank's share of the forces and then the torques, as [boundary][component], and of the
  /// outflows, as [boundary][scalar]. The residual need only be right in the `support`.
  std::vector<Lanes> forces(const FlowState& state, const Panel<double>& residual) const;

  /// Places in that list.
  static std::size_t first_torque(const Case& input, int dimension) {
    return input.output.forces.size() * dimension;
  }
  static std::size_t first_outflow(const Case& input, int dimension) {
    return first_torque(input, dimension) + input.output.torques.size() * (dimension == 2 ? 1 : 3);
  }

  Support support;  ///< Where the test functions are not zero.

 private:
  std::vector<Body> bodies_;
  std::vector<ScalarOutflow> outflows_;
};

}  // namespace ensemble_ns
