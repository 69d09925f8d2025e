#include "stepping/checks/pressure_check.h"
#include <algorithm>
#include <cmath>
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/linear/linearized_form.h"
#include "ensemble_ns/physics/terms.h"
#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {

namespace {

/// Taylor-Hood elements are stable on cells with a vertex at which the velocity is free (Boffi
/// 1997). So only a pressure node outside all of those can be left open.
bool has_doubtful_pressure(const Space& space) {
  const Nodes& nodes = space.pressure_nodes;
  std::vector<double> safe(nodes.size());
  for (Index cell = 0; cell < nodes.cells.size(); ++cell) {
    const auto is_free = [&](Index node) {
      int masters = 0;
      for (int c = 0; c < space.dimension; ++c)
        space.unknowns().for_each_master(space.velocity.row(node, c),
                                         [&](Index, double) { masters |= 1 << c; });
      return masters + 1 == 1 << space.dimension;
    };
    if (std::ranges::any_of(
            space.velocity_nodes.of(cell).first(space.geometry.reference.n_vertices), is_free))
      for (const Index node : nodes.of(cell)) safe[node] = 1;
  }
  nodes.halo.maximize(safe.data());
  return space.ranks().any(std::ranges::count(safe, 0) > 0);
}

}  // namespace

// A force that some pressure balances must give that pressure back.
void check_pressure_is_determined(const Space& space,
                                  const PreconditionerFactory& preconditioners) {
  const MemberLanes& anyone = MemberLanes::anyone();
  if (preconditioners.type() == SolverType::direct && space.ranks().size() == 1) return;
  if (!has_doubtful_pressure(space)) return;
  WeakForm form = Helmholtz{.mass = 1, .variables = space.dimension}.form(space);
  add_incompressibility(form);
  LinearizedForm matrix(form, {{anyone}}, Operator::Kind::flow);
  matrix.scales.mass = 1;
  const auto preconditioner = preconditioners.make(Operator::Kind::flow);
  preconditioner->set_up(matrix);

  Panel<double> error(space.rows(), 1);
  for (Index node = 0; node < space.pressure_nodes.halo.owned(); ++node)
    *error.row(space.pressure.row(node)) =
        std::sin(double(space.pressure_nodes.keys[node] * 2654435761U % 1000003));
  space.unknowns().distribute(error);
  const auto pressure_norm = [&] {
    space.center_pressure(anyone, error);
    return std::sqrt(space.ranks().sum(space.unknowns().own_dot(error, error, 1)[0]));
  };
  const double initial = pressure_norm();
  Panel<double> residual(space.rows(), 1);
  Panel<float> correction(space.rows(), 1);
  double first_force = 0;
  for (int solve = 0; solve < 10; ++solve) {
    residual.set_zero();
    matrix.add_product(error, residual);
    space.spread_net_flux(anyone, residual);
    space.unknowns().condense(residual);
    const double force =
        std::sqrt(space.ranks().sum(space.unknowns().own_dot(residual, residual, 0)[0]));
    if (solve == 0) first_force = force;
    const double left = pressure_norm() / initial;
    if (left < 1e-6) return;
    if (!(force > 1e-6 * left * first_force)) throw singular_matrix();
    preconditioner->apply(residual, correction);
    space.unknowns().distribute(correction);
    subtract(error.data(), correction.data(), error.size());
    space.unknowns().distribute(error);
  }
}

}  // namespace ensemble_ns
