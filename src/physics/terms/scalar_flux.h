#pragma once

#include <utility>

#include "ensemble_ns/physics/scalar_data.h"
#include "ensemble_ns/space/quadrature_point.h"

namespace ensemble_ns {

/// The condition kappa dT/dn = g on a boundary that gives a scalar no value. g may depend on the
/// scalars, and is zero unless the user gave it.
///
/// Its weak form -(g, v) holds only as firmly as the scalar diffuses. Where fluid enters through
/// cells with a high Peclet number, what comes in would be extrapolated from within, and grow
/// without bound. So there the condition is also imposed by least squares:
///
///     (|u.n| (kappa dT/dn - g) / s, (kappa dv/dn + a v) / s),      s = kappa / l + a
///
/// Here a = |dg/dT|, and l is the cell's height over the square of the degree.
class ScalarFlux {
 public:
  ScalarFlux(const Case& input, const Space& space, int patch, int scalar)
      : diffusivity_(input.scalars[scalar].diffusivity),
        flux_(given_flux(*space.conditions[patch].settings, scalar)),
        slope_(flux_.derivative_by_field(flow_field::first_scalar + scalar)),
        variable_(space.scalar_variable(scalar)),
        degree_(space.cells().degree),
        is_simplex_(space.geometry.reference.type == CellType::simplex),
        lets_fluid_in_(lets_fluid_in(space, patch)) {}

  /// Whether the patch has such a term.
  static bool is_needed(const Space& space, int patch, int scalar) {
    const BoundaryCondition& settings = *space.conditions[patch].settings;
    return settings.scalar_fluxes.contains(scalar) ||
           (lets_fluid_in(space, patch) && !settings.scalar_values.contains(scalar));
  }

  /// The factors of v and of dv/dn.
  template <typename At, typename Number = typename At::Number>
  std::pair<Number, Number> factors(At& at) const {
    const Number g = at(flux_);
    if (!lets_fluid_in_) return {-g, Number{}};
    // A diffusivity need be positive and finite only within the cells.
    const Number kappa = positive_part(at(diffusivity_)), a = at.frozen(magnitude(at(slope_)));
    const Number s =
        degree_ * degree_ * kappa *
            sqrt(metric_square(times(at.inverse_jacobian(), at.normal()), is_simplex_)) +
        a;
    const Number weight = at.frozen(positive_part(-inner(at.velocity(), at.normal()) / (s * s)));
    const Number defect = weight * (kappa * inner(at.gradient(variable_), at.normal()) - g);
    return {defect * a - g, defect * kappa};
  }

  void operator()(auto& at) const {
    const auto [of_value, of_slope] = factors(at);
    at.test(variable_, of_value);
    if (lets_fluid_in_) at.test_gradient(variable_, of_slope * at.normal());
  }

 private:
  static bool lets_fluid_in(const Space& space, int patch) {
    return space.is_open(patch) || space.conditions[patch].is(BoundaryConstraint::velocity);
  }

  Formula diffusivity_, flux_, slope_;
  int variable_;
  double degree_;
  bool is_simplex_, lets_fluid_in_;
};

}  // namespace ensemble_ns
