#pragma once

#include <memory>

#include "ensemble_ns/space/weak_form.h"

namespace ensemble_ns {

/// What makes the convection (u.grad T, v) of a scalar skew, although div u vanishes only against
/// the pressure's functions. With I the interpolant in their space, it is
///
///     1/2 D((T - I T) v + T I v - I (T v)),      D(f) = (u.n, f) on the boundary - (u, grad f).
///
/// D(f) is (div u, f), so the term vanishes for the exact flow. Under any quadrature:
///
/// - For a uniform T it vanishes, and so the level of T does not matter.
/// - For v = 1 the convection is the outflow of T less D(I T), which conserves T.
/// - For v = T it is the outflow of T^2 / 2 less D(I T^2) / 2, which bounds T^2.
///
/// It is small, and only the exact tangent holds it.
std::shared_ptr<const Term> make_scalar_divergence(const Space& space, int scalar);

/// A curved slip wall has u.n = 0 only in the mean: u_i.(n, phi_i) vanishes at each node i. So a
/// scalar crosses it unless each u_i carries its own T_i. Minus the sum over i of
///
///     u_i.(n phi_i, (T - T_i) (v + v_i) / 2)
///
/// turns the outflows of T and of T^2 / 2 into such lumped ones. Only the exact tangent holds it.
std::shared_ptr<const Term> make_slip_outflow(const Space& space, int scalar);

}  // namespace ensemble_ns
