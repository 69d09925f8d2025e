#include <ensemble_ns/physics/boundary.h>

namespace ensemble_ns {
namespace {

/// Navier's condition: u.n = 0, and nu du/dn = -beta u along the wall. Its weak form is (beta u,
/// v).
class NavierSlip : public Boundary {
 public:
  static constexpr const char* name = "navier slip";
  static constexpr auto constraint = BoundaryConstraint::zero_normal_velocity;

  static std::vector<KeyDeclaration> keys() {
    return {{"Friction", "", "The coefficient of a `navier slip` wall, a velocity."}};
  }

  explicit NavierSlip(const Context& context)
      : Boundary(context), beta_(settings.formulas.at("Friction")) {
    if (beta_.depends_on_space() || beta_.depends_on_time())
      throw InputError(beta_.location(), "Friction may depend on the member alone.");
    for (const std::vector<double>& member : context.input.members.variables)
      largest_beta_ = std::max(largest_beta_, beta_({}, 0, member));
  }

  void add_residual(const FlowState& state, Panel<double>& residual) const override {
    const Point anywhere{};
    Lanes beta{};
    state.members.evaluate(beta_, {&anywhere, 1}, state.time, beta.data(), beta.size());
    add_face_residual(residual, [&](const Face& face, int point) {
      LaneVector friction = value_at(space.velocity, face, point, state.flow);
      for (Lanes& component : friction)
        for (int lane = 0; lane < residual.width(); ++lane) component[lane] *= beta[lane];
      return friction;
    });
  }

  // All members share the matrix. As with the viscosity, the largest value keeps each one stable.
  void add_matrix(const Linearization& about, SharedMatrix& matrix) const override {
    if (about.is_viscous())
      add_face_matrix(matrix, [&](const Face&, int) { return largest_beta_; });
  }

 private:
  Formula beta_;
  double largest_beta_ = 0;
};

const bool navier_slip_registered = register_boundary<NavierSlip>();

}  // namespace
}  // namespace ensemble_ns
