#include "ensemble_ns/physics/boundary.h"

namespace ensemble_ns {

namespace {

/// u.n = 0, and du/dn has no part along the wall.
class Slip : public Boundary {
 public:
  static constexpr const char* name = "slip";
  static constexpr auto constraint = BoundaryConstraint::zero_normal_velocity;

  using Boundary::Boundary;

  bool follows_displacement() const override { return true; }

  bool is_traction_free() const override { return true; }
};

const bool slip_registered = register_boundary<Slip>();

}  // namespace

}  // namespace ensemble_ns
