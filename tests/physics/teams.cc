// Loops that a team shares out give what one thread gives, whichever part comes first.

#include "ensemble_ns/base/team.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/parallel/threads.h"
#include "ensemble_ns/physics/norms.h"
#include "linear/preconditioner_kinds.h"
#include "support/flows.h"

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
  StepResults(const Equation& equation, int width) {
    const Space& space = equation.space;
    const Panel<double> u = random_flow(space.unknowns(), width, 1),
                        w = random_flow(space.unknowns(), 1, 2);
    const MemberLanes member(equation.input.members, {0}), members = member.alone(0, width);
    const std::array viscosity = {0.1};
    const auto oseen =
        equation.linearize({.state = {.members = member, .mass = 100, .mean_flow = w.data()},
                            .tangent = Tangent::oseen,
                            .shared_viscosity = viscosity});
    const SharedMatrix& matrix = oseen->matrix();
    const FlowState state{members, 0, u, &u};
    Panel<double> residual(space.rows(), width);
    equation.form().add_residual(state, residual);
    matrix.add_constraint(u, residual);
    space.unknowns().condense(residual);
    const auto direct = make_multifrontal(std::make_shared<SharedAnalysis>());
    direct->set_up(matrix);
    Panel<float> x(space.rows(), width);
    direct->apply(residual, x);

    doubles.push_back(matrix.block.values);
    doubles.emplace_back(residual.data(), residual.data() + residual.size());
    for (const Lanes& lanes : {largest_divergence(space, state), rms_speed(space, u),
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
    const Flows flows(kind, {"Boundary all/Type=do nothing", "Flow/Viscosity=0.1",
                             fmt::format("Discretization/Degree={}", degree),
                             fmt::format("Mesh/Refinements={}", refinements)});
    const StepResults alone(flows.equation, width);
    const auto with_team = [&, lanes = width](int size, Team::Runner runner) {
      const Team team(size, runner);
      return StepResults(flows.equation, lanes);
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
      EXPECT_TRUE(StepResults(flows.equation, lanes) == with_team(threads.size(), first_to_last));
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
