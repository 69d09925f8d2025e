// Above degree 2 one loop takes the whole residual, with factorized tables. The assembled matrices
// use the plain ones.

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
  SharedMatrix matrix(space, SharedMatrix::Kind::flow, 0, 0);
  flows.equation.assemble({.mass = 7, .mean_flow = own.data(), .viscosity = 0.1 * (lane + 1)},
                          matrix);
  matrix.multiply_block(own, product, nullptr);
  matrix.add_coupling(own, product);
  EXPECT_GT(largest_entry(space.pressure.in(product)), 1e-3);

  for (const std::int64_t set : instruction_sets()) {
    use_instruction_set(set);
    Panel<double> residual(space.rows(), width);
    flows.equation.add_residual(flows.ensemble.state_of(flows.batch(), 0, u, &rate), residual);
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

TEST(MirrorFactors, HalveTheTablesOfATriangle) {
  for (int degree = 3; degree <= 6; ++degree) {
    const Flows flows({2, "simplex"}, {"Boundary all/Type=no slip",
                                       fmt::format("Discretization/Degree={}", degree)});
    const CellPoints& points = flows.space.geometry.points;
    const MirrorFactors::Table& table = points.mirror.gradients;
    EXPECT_EQ(2 * (table.even.size() + table.odd.size()), points.gradients.size()) << degree;
  }
}

}  // namespace
}  // namespace ensemble_ns
