// Elements, patch tests and constraints. These also run on two ranks.

#include "support/boxes.h"
#include "support/forms.h"

namespace ensemble_ns {
namespace {

using namespace testing_support;
using enum BoundaryConstraint;

class OnCells : public testing::TestWithParam<CellKind> {};
INSTANTIATE_TEST_SUITE_P(Space, OnCells, all_cell_kinds);

TEST_P(OnCells, AnElementInterpolatesThePolynomialsOfItsDegree) {
  const int dim = GetParam().dimension;
  const Mesh mesh = load_mesh(box_case(GetParam(), {}));
  const Point slope = {1, -2, dim == 3 ? 0.5 : 0}, xi = {0.2, 0.3, dim == 3 ? 0.1 : 0};
  for (const int degree : {1, 2}) {
    const Element element(mesh.reference(), degree);
    double value = 0;
    Point gradient{};
    for (int i = 0; i < element.size(); ++i) {
      const double nodal = std::pow(1 + inner(slope, element.nodes()[i]), degree);
      value += nodal * element.values(xi)[i];
      gradient += nodal * element.gradients(xi)[i];
      EXPECT_NEAR(element.values(element.nodes()[i])[i], 1, 1e-14);
    }
    const double base = 1 + inner(slope, xi);
    EXPECT_NEAR(value, std::pow(base, degree), 1e-13);
    EXPECT_NEAR(separation(gradient, degree * std::pow(base, degree - 1) * slope), 0, 1e-12);
  }
}

TEST_P(OnCells, TheLayoutCountsEachUnknownOnce) {
  const int dim = GetParam().dimension;
  const Box box(GetParam(), [](int) { return none; });
  const Space& space = *box.space;
  EXPECT_EQ(space.n_unknowns(), dim * std::pow(7, dim) + std::pow(4, dim));
  EXPECT_EQ(&space.layout["pressure"], &space.pressure);
  EXPECT_EQ(space.pressure.row(0), space.velocity.rows());
  EXPECT_EQ(space.velocity.node_of(space.velocity.row(5, 1)), 5);
  EXPECT_EQ(space.velocity.component_of(space.velocity.row(5, 1)), 1);
  EXPECT_FALSE(space.velocity.contains(space.pressure.row(0)));
}

TEST_P(OnCells, TheMatricesIntegrateAQuadraticExactly) {
  const Box box(GetParam(), [](int) { return none; });
  const Space& space = *box.space;
  EXPECT_NEAR(space.geometry.volume, 2, 1e-13);
  const Panel<double> u = interpolant(
      space, [](const Point& x) { return Point{x[0] * x[1]}; }, [](const Point&) { return 0; });
  // Over the volume, the squares of x y, of its gradient and of its divergence.
  const auto square = [&](const SparseMatrix<double>& matrix) {
    return space.ranks().sum(quadratic_form(matrix, u.data(), space.dimension, 1)[0]);
  };
  EXPECT_NEAR(std::sqrt(square(Helmholtz{.mass = 1}.matrix(space)) / 2), std::sqrt(4. / 9), 1e-13);
  EXPECT_NEAR(std::sqrt(square(space.matrices.stiffness) / 2), std::sqrt(5. / 3), 1e-13);
  // The first component alone has a divergence.
  SparseMatrix<double> grad_div = space.matrices.zeros(), others = grad_div;
  grad_div_form(space, 1).add_matrix({{MemberLanes::anyone()}}, space.dimension, others,
                                     [&](int test, int trial) -> SparseMatrix<double>& {
                                       return test + trial == 0 ? grad_div : others;
                                     });
  EXPECT_NEAR(square(grad_div), 2. / 3, 1e-13);
}

TEST_P(OnCells, PoiseuilleFlowPassesThePatchTestAlsoWithHangingNodes) {
  const bool hanging = GetParam().type == std::string("hypercube");
  const Box box(
      GetParam(),
      [](int side) { return side == 1  ? none
                            : side > 3 ? zero_normal_velocity
                                       : velocity; },
      hanging);
  const Space& space = *box.space;
  EXPECT_EQ(space.ranks().any(!space.velocity_nodes.hanging.empty()), hanging);
  Panel<double> flow = interpolant(
      space, [](const Point& x) { return Point{x[1] * (1 - x[1])}; },
      [](const Point& x) { return 4 - 2 * x[0]; });
  space.unknowns().distribute(flow);
  Panel<double> residual(space.rows(), 1);
  stokes_form(space, 0, 1).add_residual({MemberLanes::anyone(), 0, flow}, residual);
  EXPECT_GT(space.ranks().max(largest_entry(space.velocity.in(residual))), 0.01);
  space.unknowns().condense(residual);
  EXPECT_LT(largest_entry(std::span(residual.data(), residual.size())), 1e-13);
}

TEST_P(OnCells, AFlowMeetsItsConstraintsOnceDistributed) {
  const Box box(GetParam(), [](int side) {
    return side < 2 ? periodic : side == 2 ? zero_velocity : zero_normal_velocity;
  });
  const Space& space = *box.space;
  const Panel<double> flow = random_flow(space.unknowns(), 1, 1);
  Point left{}, right{};
  for (Index node = 0; node < space.velocity_nodes.halo.owned(); ++node) {
    const Point& x = space.geometry.positions[node];
    Point u{};
    for (int c = 0; c < space.dimension; ++c) u[c] = *flow.row(space.velocity.row(node, c));
    EXPECT_TRUE(x[1] > 1e-9 || u == Point{});
    EXPECT_TRUE(x[1] < 1 - 1e-9 || (u[1] == 0 && u[0] != 0));
    left += (x[0] < 1e-9) * std::sin(1 + 3 * x[1] + 7 * x[2]) * u;
    right += (x[0] > 2 - 1e-9) * std::sin(1 + 3 * x[1] + 7 * x[2]) * u;
  }
  space.ranks().sum(left);
  space.ranks().sum(right);
  EXPECT_GT(norm(left), 0.01);
  EXPECT_LT(separation(left, right), 1e-12);
}

TEST_P(OnCells, CondensingIsTheTransposeOfDistributing) {
  const Box box(GetParam(), [](int side) { return side < 2 ? periodic : zero_normal_velocity; });
  const Unknowns& unknowns = box.space->unknowns();
  const Panel<double> x = random_flow(unknowns, 1, 2);
  Panel<double> r(unknowns.rows(), 1);
  double before = 0;
  for (Index row = 0; row < r.rows(); ++row) before += *x.row(row) * (*r.row(row) = std::sin(row));
  unknowns.condense(r);
  const double after = unknowns.own_dot(x, r, 0)[0] + unknowns.own_dot(x, r, 1)[0];
  EXPECT_NEAR(unknowns.ranks().sum(after), unknowns.ranks().sum(before), 1e-11);
}

TEST(RigidMotion, KnowsItsAxisAndAngle) {
  // A third of a turn about the diagonal through (1, 0, 0).
  const RigidMotion motion{{Point{0, 0, 1}, Point{1, 0, 0}, Point{0, 1, 0}}, {2, 0, 0}, {1, 1, 0}};
  EXPECT_NEAR(motion.angle(), 2 * M_PI / 3, 1e-14);
  EXPECT_NEAR(separation(motion.axis(), unit({1, 1, 1})), 0, 1e-14);
  EXPECT_NEAR(separation(motion(motion.center()), motion.center()), 0, 1e-14);
}

}  // namespace
}  // namespace ensemble_ns
