#include "ensemble_ns/physics/bodies.h"
#include "support/flows.h"

namespace ensemble_ns {
namespace {

using namespace testing_support;

class Terms : public testing::TestWithParam<CellKind> {
 protected:
  std::string zeros() const { return GetParam().dimension == 2 ? "" : "; 0"; }
};
INSTANTIATE_TEST_SUITE_P(Physics, Terms, all_cell_kinds);

// With w = u and du/dt = mass u, the residual is the matrix times u, backflow included.
TEST_P(Terms, TheMatrixAndTheResidualAgree) {
  Flows flows(GetParam(), {"Boundary all/Type=open", "Flow/Grad-div=0.3", "Flow/Viscosity=0.2"});
  const Space& space = flows.space;
  const Panel<double> u = random_flow(space.unknowns(), 1, 1);
  Panel<double> rate(space.rows(), 1), residual(space.rows(), 1), product(space.rows(), 1);
  for (Index row = 0; row < space.rows(); ++row) *rate.row(row) = 7 * *u.row(row);
  const FlowState state = flows.ensemble.state_of(flows.batch(), 0, u, &rate);
  flows.equation.form().add_residual(state, residual);

  const std::array viscosity = {0.2};
  flows.equation
      .linearize({.state = {.members = flows.batch(), .mass = 7, .mean_flow = u.data()},
                  .tangent = Tangent::oseen,
                  .shared_viscosity = viscosity})
      ->matrix()
      .add_product(u, product);
  EXPECT_GT(largest_entry(space.velocity.in(product)), 0.1);
  for (Index row = 0; row < space.rows(); ++row)
    ASSERT_NEAR(*residual.row(row), *product.row(row), 1e-12);
}

TEST_P(Terms, ConvectionDoesNoWorkBetweenWalls) {
  Flows flows(GetParam(), {"Boundary all/Type=no slip", "Flow/Viscosity=1e-30"});
  const Space& space = flows.space;
  const Panel<double> u = random_flow(space.unknowns(), 1, 2), at_rest(space.rows(), 1);
  Panel<double> residual(space.rows(), 1);
  flows.equation.form()
      .without({Role::incompressibility})
      .add_residual(flows.ensemble.state_of(flows.batch(), 0, u, &at_rest), residual);
  EXPECT_GT(largest_entry(space.velocity.in(residual)), 0.01);
  EXPECT_NEAR(space.unknowns().own_dot(u, residual, 0)[0], 0, 1e-13);
}

TEST_P(Terms, CreepingPoiseuilleFlowHasNoResidualAndTheKnownForce) {
  Flows flows(GetParam(),
              {"Boundary all/Type=velocity", "Boundary all/Velocity=y * (1 - y); 0" + zeros(),
               "Flow/Forcing=1; -3" + zeros(), "Output/Forces=2"});
  const Space& space = flows.space;
  const Panel<double> flow = interpolant(
      space, [](const Point& x) { return Point{x[1] * (1 - x[1])}; },
      [](const Point& x) { return -x[0] - 3 * x[1]; });
  const FlowState state = flows.ensemble.state_of(flows.batch(), 0, flow, nullptr);
  Panel<double> residual(space.rows(), 1);
  flows.equation.set_sources(flows.batch(), 0, residual);
  flows.equation.form().add_residual(state, residual);

  const std::vector<Lanes> force =
      Bodies(flows.input, flows.mesh, flows.equation).forces(state, residual);
  EXPECT_NEAR(force[0][0], 2, 1e-12);
  EXPECT_NEAR(force[1][0], 2, 1e-12);
  space.unknowns().condense(residual);
  EXPECT_LT(largest_entry(std::span(residual.data(), residual.size())), 1e-13);
}

}  // namespace
}  // namespace ensemble_ns
