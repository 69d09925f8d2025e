#include <ensemble_ns/physics/terms.h>

namespace ensemble_ns {
namespace {

/// Forchheimer's drag in a porous medium: (c |u| u, v)
struct Forchheimer {
  static std::vector<KeyDeclaration> keys() {
    return {{"Forchheimer coefficient", "", "The drag of a porous medium, an inverse length."}};
  }

  explicit Forchheimer(const Case& input) : c(input.flow.formulas.at("Forchheimer coefficient")) {}

  void operator()(auto& at) const {
    const auto u = at.velocity();
    at.test_velocity(at(c) * norm(u) * u);
  }

  Formula c;
};

const bool forchheimer_registered = register_term<Forchheimer>();

}  // namespace
}  // namespace ensemble_ns
