#include <algorithm>

#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/physics/terms.h"
#include "physics/terms/scalar_divergence.h"
#include "physics/terms/scalar_flux.h"

namespace ensemble_ns {

namespace {

/// The transport of a scalar T with diffusivity kappa and source S, stabilized by the streamline
/// upwind Petrov-Galerkin method (Brooks and Hughes 1982):
///
///     (r, v) + (kappa grad T, grad v) + (tau (r - div(kappa grad T)), u.grad v)
///
/// Here r = dT/dt + u.grad T - S.
class ScalarTransport {
 public:
  ScalarTransport(const Case& input, const Space& space, int scalar)
      : settings_(input.scalars[scalar]),
        variable_(space.scalar_variable(scalar)),
        degree_(space.cells().degree),
        is_simplex_(space.geometry.reference.type == CellType::simplex) {
    const auto uses = [&](const Formula& formula) {
      return formula.uses_field(flow_field::first_scalar + scalar);
    };
    is_passive_ = std::ranges::none_of(formulas_of_momentum(input), uses);
  }

  void operator()(auto& at) const {
    // A passive scalar then causes no fill in the flow's factors.
    const auto u = is_passive_ ? at.frozen(at.velocity(), Tangent::picard) : at.velocity();
    const auto gradient = at.gradient(variable_);
    const auto diffusion = at(settings_.diffusivity) * gradient;
    const auto r = at.rate(variable_) + inner(u, gradient) - at(settings_.source);
    at.test(variable_, r);
    at.test_gradient(
        variable_, diffusion + (r - at.divergence(diffusion)) * at.frozen(tau(at) * at.velocity()));
  }

 private:
  // 1 / tau^2 = (mass / 2)^2 + z^2 u.G u + (4 k^4 kappa tr G)^2, with G the cell's metric and k the
  // degree (Shakib, Hughes and Johan 1991). In one dimension, what an outflow layer sends upstream
  // shrinks in each cell by the (k, k) Pade approximant of exp(-z). That is least near z = 4 k / 3
  // + 0.7.
  //
  // The term (tau dT/dt, u.grad T) has no sign. A backward Euler step damps as much as it can add
  // if tau is below twice the step, which the first part ensures.
  template <typename At>
  typename At::Number tau(At& at) const {
    const double k = degree_, z = 4 * k / 3 + 0.7, mass = at.state().mass.value_or(0);
    const auto axes = transposed(at.inverse_jacobian());
    typename At::Real metric_trace = 0;
#pragma GCC unroll 3
    for (int m = 0; m < At::dim; ++m)
      metric_trace = metric_trace + metric_square(axes[m], is_simplex_);
    const auto diffusion = 4 * k * k * k * k * at(settings_.diffusivity) * metric_trace;
    return 1 /
           sqrt(mass * mass / 4 +
                z * z * metric_square(times(at.inverse_jacobian(), at.velocity()), is_simplex_) +
                diffusion * diffusion);
  }

  const ScalarSettings& settings_;
  int variable_;
  double degree_;
  bool is_simplex_, is_passive_;
};

}  // namespace

void add_scalar_terms(const Case& input, WeakForm& form) {
  const Space& space = *form.space;
  for (int s = 0; s < std::ssize(space.scalars); ++s) {
    form.add(Role::transport, ScalarTransport(input, space, s));
    form.add_term(Role::transport, make_scalar_divergence(space, s));
    form.add_term(Role::transport, make_slip_outflow(space, s));
    for (int patch = 0; patch < std::ssize(space.conditions); ++patch)
      if (ScalarFlux::is_needed(space, patch, s))
        form.add(Role::transport, ScalarFlux(input, space, patch, s), space.faces_of({patch}));
  }
}

}  // namespace ensemble_ns
