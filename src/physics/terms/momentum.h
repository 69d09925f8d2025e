#pragma once

#include <memory>

#include "ensemble_ns/physics/stress.h"
#include "physics/terms/viscosity.h"

namespace ensemble_ns {

/// (du/dt, v)
struct Inertia {
  void operator()(auto& at) const { at.test_velocity(at.velocity_rate()); }
};

/// Convection by a = u, in the form that does no work under any quadrature:
///
///     1/2 (a.grad u, v) - 1/2 (a.grad v, u)
struct Convection {
  void operator()(auto& at) const {
    const auto half = 0.5 * at.convecting_velocity();
    at.test_velocity(times(at.velocity_gradient(), half));
    at.test_velocity_gradient(outer(at.velocity(), -half));
  }
};

/// 1/2 (a.n, u.v) on the boundary, which makes that form equal to (a.grad u, v).
struct BoundaryConvection {
  void operator()(auto& at) const {
    at.test_velocity(0.5 * inner(at.convecting_velocity(), at.normal()) * at.velocity());
  }
};

/// (nu grad u, grad v)
struct ViscousStress {
  void operator()(auto& at) const {
    at.test_velocity_gradient(at(*viscosity) * at.velocity_gradient());
  }

  std::shared_ptr<const Viscosity> viscosity;
};

/// (nu (grad u)^T, grad v), which makes that the stress form.
struct TransposedStress {
  void operator()(auto& at) const {
    at.test_velocity_gradient(at(*viscosity) * transposed(at.velocity_gradient()));
  }

  std::shared_ptr<const Viscosity> viscosity;
};

/// -(nu ((grad u)^T n - (div u) n), v) on the open boundaries. With it their condition is the same
/// in the stress form as in the Laplacian one, and lets a developed flow leave undisturbed.
struct OutflowStress {
  void operator()(auto& at) const {
    at.test_velocity(-at.frozen(at(viscosity)) * transposed_traction(at));
  }

  Formula viscosity;
};

/// -(p, div v) - (div u, q)
struct Incompressibility {
  void operator()(auto& at) const {
    at.test_divergence(-at.pressure());
    at.test_pressure(-trace(at.velocity_gradient()));
  }
};

/// (gamma div u, div v)
struct GradDiv {
  void operator()(auto& at) const { at.test_divergence(gamma * trace(at.velocity_gradient())); }

  double gamma;
};

}  // namespace ensemble_ns
