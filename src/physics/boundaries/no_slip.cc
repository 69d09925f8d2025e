#include "ensemble_ns/physics/boundary.h"

namespace ensemble_ns {

namespace {

/// u = 0
class NoSlip : public Boundary {
 public:
  static constexpr const char* name = "no slip";
  static constexpr auto constraint = BoundaryConstraint::zero_velocity;

  using Boundary::Boundary;

  bool follows_displacement() const override { return true; }
};

const bool no_slip_registered = register_boundary<NoSlip>();

}  // namespace

}  // namespace ensemble_ns
