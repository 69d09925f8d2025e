// The preconditioners against a dense solve, and the iteration against known limits.

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/linear/eigenvalue.h"
#include "ensemble_ns/linear/lagged_preconditioner.h"
#include "ensemble_ns/linear/linearized_form.h"
#include "linear/preconditioner_kinds.h"
#include "support/boxes.h"
#include "support/forms.h"

extern "C" void dgesv_(const int* n, const int* right_sides, double* a, const int* lda, int* pivots,
                       double* b, const int* ldb, int* status);

namespace ensemble_ns {
namespace {

using namespace testing_support;
using enum BoundaryConstraint;

/// By LAPACK, for the first lane.
std::vector<double> dense_solve(const SharedMatrix& matrix, const Panel<double>& right) {
  const int n = right.rows(), one = 1;
  std::vector<double> dense(std::size_t(n) * n), x(n);
  matrix.for_each_entry([&](Index i, Index j, double a) { dense[std::size_t(j) * n + i] += a; });
  for (Index i = 0; i < n; ++i) {
    if (!matrix.unknowns.is_free(i)) dense[std::size_t(i) * n + i] = 1;
    x[i] = *right.row(i);
  }
  std::vector<int> pivots(n);
  int status = 0;
  dgesv_(&n, &one, dense.data(), &n, pivots.data(), x.data(), &n, &status);
  EXPECT_EQ(status, 0);
  return x;
}

class Preconditioners : public testing::TestWithParam<CellKind> {};
INSTANTIATE_TEST_SUITE_P(Linear, Preconditioners, all_cell_kinds);

TEST_P(Preconditioners, AgreeWithADenseSolveOfAnOseenProblem) {
  const Box box(GetParam(), [](int side) {
    return side == 1 ? none : side == 3 ? zero_normal_velocity : velocity;
  });
  const Space& space = *box.space;
  WeakForm form = stokes_form(space, 10, 0.1);
  form.add_form(grad_div_form(space, 0.05));
  form.add(Role::convection, [](auto& at) {
    const auto half = 0.5 * at.convecting_velocity();
    at.test_velocity(times(at.velocity_gradient(), half));
    at.test_velocity_gradient(outer(at.velocity(), -half));
  });
  const Panel<double> w = interpolant(
      space,
      [](const Point& x) {
        return Point{x[1], 0.3};
      },
      [](const Point&) { return 0; });
  LinearizedForm oseen(form, {{MemberLanes::anyone(), 0, w}, Tangent::oseen}, Operator::Kind::flow);
  oseen.scales = {.mass = 10, .viscosity = 0.1, .grad_div = 0.05};
  Panel<double> right = random_flow(space.unknowns(), 4, 1);
  space.unknowns().condense(right);
  const std::vector<double> expected = dense_solve(oseen.matrix(), right);

  const std::array<std::unique_ptr<Preconditioner>, 3> all = {
      make_multifrontal(std::make_shared<SharedAnalysis>()), make_mumps(),
      make_block_triangular_gmres(1e-6)};
  for (const auto& preconditioner : all) {
    preconditioner->set_up(oseen);
    Panel<float> x(space.rows(), 4);
    preconditioner->apply(right, x);
    std::vector<double> error(expected.size());
    for (Index i = 0; i < space.rows(); ++i)
      if (space.unknowns().is_free(i)) error[i] = *x.row(i) - expected[i];
    // They work in single precision.
    EXPECT_LT(largest_entry(std::span(error)), 1e-4 * largest_entry(std::span(expected)))
        << &preconditioner - all.data();
  }
}

TEST_P(Preconditioners, GiveTheLaplaciansLeastEigenvalue) {
  const Box box(GetParam(), [](int side) { return side < 4 ? zero_velocity : none; });
  for (const SolverType type : {SolverType::direct, SolverType::iterative}) {
    const double lambda = smallest_eigenvalue(*box.space, {type, {}}).value_or(0);
    // A conforming element errs from above.
    EXPECT_GT(lambda, 1.25 * M_PI * M_PI);
    EXPECT_LT(lambda, 1.25 * M_PI * M_PI * 1.02);
  }
}

class Identity : public Preconditioner {
 public:
  void set_up(const Operator&) override {}
  Effort apply(const Panel<double>& residual, Panel<float>& correction) const override {
    std::copy_n(residual.data(), residual.size(), correction.data());
    return {};
  }
  double setup_cost() const override { return 10; }
};

/// Iterates on diag(`eigenvalues`) x = 1, with each lane's right side times its `scales`.
IterationResult iterate_on_diagonal(const std::vector<double>& eigenvalues,
                                    const std::array<double, 4>& scales, Panel<double>& x) {
  const Unknowns unknowns(std::vector{Field{Halo({}, x.rows(), {})}}, {}, {});
  Contraction contraction;
  return iterate(
      unknowns, Identity(),
      [&](const Panel<double>& u, Panel<double>& r) {
        for (Index i = 0; i < u.rows(); ++i)
          for (int l = 0; l < 4; ++l)
            r.row(i)[l] = eigenvalues[i % eigenvalues.size()] * u.row(i)[l] - scales[l];
      },
      {1e-10, 50}, contraction, x);
}

// On a linear map it is GMRES (Walker and Ni 2011), and so needs a step for each eigenvalue; a few
// more make up for single precision. The plain iteration diverges here.
TEST(Anderson, SolvesALinearMapInAFewMoreStepsThanItHasEigenvalues) {
  const std::vector<double> eigenvalues = {0.5, 1.5, 3};
  Panel<double> x(30, 4);
  const IterationResult result = iterate_on_diagonal(eigenvalues, {1, -2, 1e-8, 0}, x);
  EXPECT_TRUE(result.unconverged.none());
  EXPECT_LE(result.solves, 10);
  for (Index i = 0; i < x.rows(); ++i) {
    EXPECT_NEAR(x.row(i)[1] * eigenvalues[i % 3], -2, 1e-8);
    EXPECT_NEAR(x.row(i)[2] * eigenvalues[i % 3], 1e-8, 1e-16);
    EXPECT_EQ(x.row(i)[3], 0);
  }
}

TEST(Anderson, AMemberThatOverflowsFailsAlone) {
  Panel<double> x(30, 4);
  EXPECT_EQ(iterate_on_diagonal({0.5, 1.5}, {1, 1, 1e200, 1}, x).unconverged, 0b0100);
  EXPECT_NEAR(x.row(0)[0], 2, 1e-8);
}

TEST(LaggedPreconditioner, IsSetUpAgainOnceThatPays) {
  const Box box({2, "simplex"}, [](int) { return none; });
  LaggedPreconditioner lagged(std::make_unique<Identity>(), true);
  EXPECT_TRUE(lagged.is_due(100));
  LinearizedForm stokes(stokes_form(*box.space, 100, 1), {{MemberLanes::anyone()}},
                        Operator::Kind::flow);
  stokes.scales = {.mass = 100, .viscosity = 1};
  lagged.set_up(stokes);
  lagged.record(2, 2);
  EXPECT_TRUE(lagged.is_due(200));
  // Each step takes 4 solves more than a new one did, and a set-up costs 10.
  for (int step = 0; step < 4; ++step) {
    EXPECT_FALSE(lagged.is_due(101)) << step;
    lagged.keep();
    lagged.record(6, 6);
  }
  EXPECT_TRUE(lagged.is_due(101));
}

TEST(Assertions, RefuseAPanelOfTheWrongShape) {
  if (!assertions_are_on) GTEST_SKIP() << "ENSEMBLE_NS_ASSERTIONS is off";
  const Unknowns unknowns(std::vector{Field{Halo({}, 3, {})}}, {}, {});
  Panel<double> x(4, 1);
  Contraction contraction;
  EXPECT_THROW(iterate(unknowns, Identity(), {}, {}, contraction, x), std::logic_error);
}

}  // namespace
}  // namespace ensemble_ns
