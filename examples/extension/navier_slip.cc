#include <ensemble_ns/physics/boundary.h>

namespace ensemble_ns {
namespace {

/// Navier's condition: u.n = 0, and nu du/dn = -beta u along the wall.
class NavierSlip : public Boundary {
 public:
  static constexpr const char* name = "navier slip";
  static constexpr auto constraint = BoundaryConstraint::zero_normal_velocity;

  static std::vector<KeyDeclaration> keys() {
    return {{"Friction", "", "The coefficient of a `navier slip` wall, a velocity."}};
  }

  explicit NavierSlip(const Context& context) : Boundary(context) {
    // (beta u, v)
    add_term([beta = settings.formulas.at("Friction")](auto& at) {
      at.test_velocity(at(beta) * at.velocity());
    });
  }
};

const bool navier_slip_registered = register_boundary<NavierSlip>();

}  // namespace
}  // namespace ensemble_ns
