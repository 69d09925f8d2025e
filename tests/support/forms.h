// Weak forms for the tests of the modules below `physics`.
#pragma once

#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns::testing_support {

/// -(p, div v) - (div u, q)
inline WeakForm incompressibility_form(const Space& space) {
  WeakForm form(space);
  form.add(Role::incompressibility, [](auto& at) {
    at.test_divergence(-at.pressure());
    at.test_pressure(-trace(at.velocity_gradient()));
  });
  return form;
}

/// (gamma div u, div v)
inline WeakForm grad_div_form(const Space& space, double gamma) {
  WeakForm form(space);
  form.add(Role::grad_div,
           [gamma](auto& at) { at.test_divergence(gamma * trace(at.velocity_gradient())); });
  return form;
}

/// mass (u, v) + (viscosity grad u, grad v) - (p, div v) - (div u, q)
inline WeakForm stokes_form(const Space& space, double mass, double viscosity) {
  WeakForm form = incompressibility_form(space);
  form.add_form(
      Helmholtz{.mass = mass, .diffusivity = viscosity, .variables = space.dimension}.form(space));
  return form;
}

}  // namespace ensemble_ns::testing_support
