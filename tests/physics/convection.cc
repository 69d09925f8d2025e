// Convection does no work between walls, however coarse the quadrature is for it.

#include "support/flows.h"

namespace ensemble_ns {
namespace {

using namespace testing_support;

class Convection : public testing::TestWithParam<CellKind> {};
INSTANTIATE_TEST_SUITE_P(Physics, Convection, all_cell_kinds);

/// A disc or a ball, whose cells at the wall are curved, with next to no friction.
std::vector<std::string> round_vessel(int dimension, int degree, const char* wall,
                                      const char* form) {
  return {"Mesh/Generator=hyper_ball",
          dimension == 2 ? "Mesh/Generator arguments=0, 0 : 1 : false"
                         : "Mesh/Generator arguments=0, 0, 0 : 1 : false",
          dimension == 2 ? "Mesh/Curved boundaries=all: circle 0, 0"
                         : "Mesh/Curved boundaries=all: sphere 0, 0, 0",
          "Flow/Viscosity=1e-30",
          "Time stepping/Method=implicit",
          fmt::format("Flow/Viscous form={}", form),
          fmt::format("Boundary all/Type={}", wall),
          fmt::format("Discretization/Degree={}", degree)};
}

void expect_no_work(const Space& space, const Panel<double>& u, const Panel<double>& force) {
  const double size = largest_entry(space.velocity.in(force));
  EXPECT_GT(size, 1e-3);
  EXPECT_NEAR(space.unknowns().own_dot(u, force, 0)[0], 0, 1e-12 * size);
}

TEST_P(Convection, DoesNoWorkOnCurvedCellsOfAnyDegree) {
  const int dimension = GetParam().dimension;
  for (int degree = 2; degree <= (dimension == 2 ? 6 : 3); ++degree)
    for (const auto& [wall, form] :
         {std::pair("slip", "laplacian"), std::pair("no slip", "stress")}) {
      SCOPED_TRACE(fmt::format("degree {}, {}, {}", degree, wall, form));
      Flows flows(GetParam(), round_vessel(dimension, degree, wall, form));
      const Space& space = flows.space;
      Panel<double> u = random_flow(space.unknowns(), 1, 2);
      space.clear_pressure(u);
      const Panel<double> at_rest(space.rows(), 1), w = random_flow(space.unknowns(), 1, 3);
      Panel<double> force(space.rows(), 1);
      flows.equation.form().add_residual(flows.ensemble.state_of(flows.batch(), 0, u, &at_rest),
                                         force);
      expect_no_work(space, u, force);

      const auto oseen = flows.equation.linearize(
          {.state = {.members = flows.batch(), .mean_flow = w.data()}, .tangent = Tangent::oseen},
          flows.equation.form(), Operator::Kind::flow);
      oseen->matrix().multiply_block(u, force, nullptr);
      expect_no_work(space, u, force);
    }
}

}  // namespace
}  // namespace ensemble_ns
