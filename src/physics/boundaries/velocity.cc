#include "ensemble_ns/physics/boundary.h"

namespace ensemble_ns {

namespace {

/// u = g
class PrescribedVelocity : public Boundary {
 public:
  static constexpr const char* name = "velocity";
  static constexpr auto constraint = BoundaryConstraint::velocity;

  using Boundary::Boundary;

  bool follows_displacement() const override { return true; }

  void velocity(const MemberLanes& members, std::span<const Point> points, double t,
                double* values) const override {
    members.evaluate(settings.velocity, points, t, values);
  }
};

const bool velocity_registered = register_boundary<PrescribedVelocity>();

}  // namespace

}  // namespace ensemble_ns
