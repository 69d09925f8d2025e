// One fused loop takes the whole residual. The matrices come from the tangents of its parts.

#include "ensemble_ns/kernels/processor.h"
#include "support/flows.h"

namespace ensemble_ns {
namespace {

using namespace testing_support;

class WholeResidual : public testing::TestWithParam<CellKind> {
 protected:
  void TearDown() override { use_instruction_set(0); }
};
INSTANTIATE_TEST_SUITE_P(Physics, WholeResidual, all_cell_kinds);

/// With w = u and du/dt = mass u, the residual of the last member is its matrix times u.
void expect_matrix_times_flow(Flows& flows) {
  const Space& space = flows.space;
  const int width = flows.batch().width, lane = flows.batch().size() - 1;
  const Panel<double> u = random_flow(space.unknowns(), width, 1);
  Panel<double> rate(space.rows(), width), own(space.rows(), 1), product(space.rows(), 1);
  for (Index row = 0; row < space.rows(); ++row) {
    *own.row(row) = u.row(row)[lane];
    rate.row(row)[lane] = 7 * u.row(row)[lane];
  }
  const MemberLanes member = flows.batch().alone(lane);
  const std::array viscosity = {0.1 * (lane + 1)};
  flows.equation
      .linearize({.state = {.members = member, .mass = 7, .mean_flow = own.data()},
                  .tangent = Tangent::oseen,
                  .shared_viscosity = viscosity})
      ->matrix()
      .add_product(own, product);
  EXPECT_GT(largest_entry(space.pressure.in(product)), 1e-3);

  for (const std::int64_t set : instruction_sets()) {
    use_instruction_set(set);
    Panel<double> residual(space.rows(), width);
    flows.equation.form().add_residual(flows.ensemble.state_of(flows.batch(), 0, u, &rate),
                                       residual);
    for (Index row = 0; row < space.rows(); ++row)
      ASSERT_NEAR(residual.row(row)[lane], *product.row(row), 1e-11) << instruction_set();
  }
}

TEST_P(WholeResidual, IsTheMatrixTimesTheFlow) {
  const int highest = GetParam().dimension == 2 ? 6 : 3;
  for (int degree = 2; degree <= highest; ++degree)
    for (const int members : {1, 3, 8, 16}) {
      SCOPED_TRACE(fmt::format("degree {}, {} members", degree, members));
      Flows flows(GetParam(), {"Boundary 0, 1/Type=open",
                               GetParam().dimension == 2 ? "Boundary 2, 3/Type=slip"
                                                         : "Boundary 2, 3, 4, 5/Type=slip",
                               "Flow/Grad-div=0.3", "Flow/Viscosity=0.1 * j",
                               fmt::format("Ensemble/Members={}", members),
                               fmt::format("Discretization/Degree={}", degree)});
      ASSERT_EQ(flows.space.cells().degree, degree);
      expect_matrix_times_flow(flows);
    }
}

}  // namespace
}  // namespace ensemble_ns
