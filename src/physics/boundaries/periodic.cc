#include "ensemble_ns/physics/boundary.h"

namespace ensemble_ns {

namespace {

/// u(T x) = R u(x) and p(T x) = p(x), for the rigid motion T that joins the sides and its rotation
/// R.
class Periodic : public Boundary {
 public:
  static constexpr const char* name = "periodic";
  static constexpr auto constraint = BoundaryConstraint::periodic;

  using Boundary::Boundary;

  bool follows_displacement() const override { return true; }
};

const bool periodic_registered = register_boundary<Periodic>();

}  // namespace

}  // namespace ensemble_ns
