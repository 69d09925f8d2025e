// Loops that a team shares out give what one thread gives, whichever part comes first.

#include "ensemble_ns/base/team.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/parallel/threads.h"
#include "linear/preconditioner_kinds.h"
#include "support/boxes.h"

namespace ensemble_ns {
namespace {

using namespace testing_support;

int shared_loops = 0;

void first_to_last(int parts, const Team::Task& task) {
  ++shared_loops;
  for (int part = 0; part < parts; ++part) task(part);
}

void last_to_first(int parts, const Team::Task& task) {
  for (int part = parts - 1; part >= 0; --part) task(part);
}

/// What the loops of a step give.
struct StepResults {
  StepResults(const Space& space, int width) {
    const Panel<double> u = random_flow(space.unknowns(), width, 1),
                        w = random_flow(space.unknowns(), 1, 2);
    SharedMatrix matrix(space, SharedMatrix::Kind::flow, 100, 0.1);
    matrix.add_transport(w.data(), nullptr);
    Panel<double> residual(space.rows(), width);
    const Lanes viscosity = all_lanes(0.1);
    add_momentum(space.cells(), space.geometry.points,
                 {u.data(), u.data(), viscosity.data(), false, nullptr, residual.data(), width});
    matrix.add_coupling(u, residual);
    space.unknowns().condense(residual);
    const auto direct = make_multifrontal(std::make_shared<SharedAnalysis>());
    direct->set_up(matrix);
    Panel<float> x(space.rows(), width);
    direct->apply(residual, x);

    doubles.push_back(matrix.block.values);
    doubles.emplace_back(residual.data(), residual.data() + residual.size());
    for (const Lanes& lanes :
         {space.largest_divergence(u), space.root_mean_square(space.matrices.mass, u),
          dot(u.data(), u.data(), u.rows(), width)})
      doubles.emplace_back(lanes.begin(), lanes.end());
    solution.assign(x.data(), x.data() + x.size());
  }

  bool operator==(const StepResults&) const = default;

  std::vector<std::vector<double>> doubles;
  std::vector<double> solution;
};

void expect_close(const std::vector<double>& actual, const std::vector<double>& expected,
                  double tolerance) {
  const double allowed = tolerance * largest_entry(std::span(expected));
  ASSERT_GT(allowed, 0);
  for (std::size_t i = 0; i < expected.size(); ++i) ASSERT_NEAR(actual[i], expected[i], allowed);
}

TEST(Teams, GiveWhatOneThreadGivesInAnyOrder) {
  for (const auto& [kind, degree, refinements, width] :
       {std::tuple(CellKind{2, "simplex"}, 2, 3, 16), std::tuple(CellKind{2, "simplex"}, 5, 1, 1),
        std::tuple(CellKind{3, "hypercube"}, 3, 0, 8)}) {
    const Case input = box_case(kind, {fmt::format("Discretization/Degree={}", degree),
                                       fmt::format("Mesh/Refinements={}", refinements)});
    const Mesh mesh = load_mesh(input);
    const Communicator ranks = Communicator::world();
    const BoundaryCondition open;
    const std::vector conditions(mesh.patches.size(),
                                 PatchCondition{&open, BoundaryConstraint::none});
    const Space space(mesh, Grid::create(mesh, ranks, false, degree)->topology(), conditions, false,
                      ranks);
    const StepResults alone(space, width);
    const auto with_team = [&, lanes = width](int size, Team::Runner runner) {
      const Team team(size, runner);
      return StepResults(space, lanes);
    };
    for (const int size : {2, 5}) {
      shared_loops = 0;
      const StepResults shared = with_team(size, first_to_last);
      EXPECT_GE(shared_loops, 5);
      EXPECT_TRUE(shared == with_team(size, last_to_first));
      for (std::size_t k = 0; k < alone.doubles.size(); ++k)
        expect_close(shared.doubles[k], alone.doubles[k], 1e-13);
      expect_close(shared.solution, alone.solution, 1e-4);
    }
    const Threads threads(2);
    threads.for_each(1, [&, lanes = width](int) {
      EXPECT_EQ(Team::size(), threads.size());
      EXPECT_TRUE(StepResults(space, lanes) == with_team(threads.size(), first_to_last));
    });
  }
}

TEST(Teams, AreLentOnlyThreadsThatHaveNoTask) {
  const Threads threads(2);
  threads.for_each(2, [](int) { EXPECT_EQ(Team::size(), 1); });
  EXPECT_EQ(Team::size(), 1);
}

}  // namespace
}  // namespace ensemble_ns
