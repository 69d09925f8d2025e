// The energy bounds of Takhirov and Waters' six theorems, and the filter's properties.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "ensemble_ns/app/simulation.h"
#include "ensemble_ns/input/read_case.h"
#include "ensemble_ns/kernels/vectors.h"

namespace ensemble_ns {
namespace {

/// Unforced vortices in a box. If its right side is open, they cross it in both directions.
Case vortices(const char* right_side, const std::vector<std::string>& overrides) {
  return parse_case(fmt::format(R"(
subsection Mesh
  set Generator           = subdivided_hyper_rectangle
  set Generator arguments = 8, 8 : 0, 0 : {}, 1 : true
  set Cell type           = simplex
end
subsection Ensemble
  set Parameters = nu: 0.002, 0.003, 0.004; a: 1, 1.1, 0.8
end
subsection Flow
  set Viscosity        = nu
  set Initial velocity = a * sin(pi * x)^2 * sin(2 * pi * y); -a * sin(2 * pi * x) * sin(pi * y)^2
end
subsection Boundary 0, 2, 3
  set Type = no slip
end
subsection Boundary 1
  set Type = {}
end
subsection Time stepping
  set End time  = 0.4
  set Time step = 0.05
end
)",
                                right_side == std::string("open") ? 0.7 : 1, right_side),
                    "vortices.prm", overrides);
}

class Norms {
 public:
  explicit Norms(const Simulation& simulation)
      : problem_(simulation.stepper().problem()),
        batch_(simulation.stepper().ensemble().groups[0].batches[0]),
        inertia_(problem_.equation.linearize({{.members = MemberLanes::anyone(), .mass = 1}},
                                             problem_.equation.form().with({Role::inertia}),
                                             Operator::Kind::flow)) {}

  /// |u|^2 + L |u|^2 on the open boundary, for u = a u^n + b u^(n-1).
  double mass(int lane, double a, double b = 0) const {
    return form(inertia_->matrix().block, lane, a, b);
  }
  double gradient(int lane, double a, double b = 0) const {
    return form(problem_.space.matrices.stiffness, lane, a, b);
  }

 private:
  double form(const SparseMatrix<double>& matrix, int lane, double a, double b) const {
    Panel<double> u(problem_.space.rows(), batch_.width);
    batch_.combine_levels({a, b}, u.rows(), u);
    return quadratic_form(matrix, u.data(), 2, u.width())[lane];
  }

  const Problem& problem_;
  const Batch& batch_;
  std::shared_ptr<const Operator> inertia_;
};

double theorem_energy(const Simulation& simulation, int lane, double dt) {
  const Group& group = simulation.stepper().ensemble().groups[0];
  const Norms norms(simulation);
  const double largest = group.viscosity[0], nu = group.batches[0].viscosity[lane];
  if (simulation.input().time.order == 1)
    return norms.mass(lane, 1) / 2 + dt * largest / 2 * norms.gradient(lane, 1);
  const double gamma = group.gamma;
  return (norms.mass(lane, 1) + norms.mass(lane, 2, -1)) / 4 + gamma * norms.mass(lane, 1, -1) / 2 +
         dt * (largest + (gamma - 1) * nu) / 2 * norms.gradient(lane, 1, -1) +
         dt * group.sigma.value_or(1) * nu * norms.gradient(lane, 1);
}

class Theorem : public testing::TestWithParam<int> {};

// Algorithms 2 and 5 are only bound to grow no faster than exp(5 nu t / L); here they too decay.
TEST_P(Theorem, EnergyNeverGrowsWhileTheConditionsHold) {
  const int algorithm = GetParam();
  Simulation simulation(
      vortices(algorithm % 3 == 1 ? "no slip" : "open",
               {algorithm <= 3 ? "Time stepping/Order=1" : "Time stepping/Order=2",
                algorithm % 3 == 0 ? "Time stepping/Fluctuation form=skew"
                                   : "Time stepping/Fluctuation form=convective"}));
  // The theorems start from levels that are free of divergence, and take equal steps.
  simulation.advance();
  double dt = simulation.advance().time_step;
  int checked = 0;
  double tightest = 0;
  for (int step = 0; step < 200 && !simulation.finished(); ++step) {
    std::array<double, 3> before{};
    for (int l = 0; l < 3; ++l) before[l] = theorem_energy(simulation, l, dt);
    const StepRecord record = simulation.advance();
    if (std::exchange(dt, record.time_step) != record.time_step) continue;
    for (int l = 0; l < 3; ++l) ASSERT_LT(theorem_energy(simulation, l, dt), before[l]) << step;
    tightest = std::max(tightest, std::ranges::max(record.stability));
    ++checked;
  }
  EXPECT_GT(checked, 20);
  EXPECT_GT(tightest, 0.4);
  EXPECT_LE(tightest, 1);
}

INSTANTIATE_TEST_SUITE_P(Algorithm, Theorem, testing::Range(1, 7));

double largest_discrete_divergence(const Simulation& simulation) {
  const Problem& problem = simulation.stepper().problem();
  const Batch& batch = simulation.stepper().ensemble().groups[0].batches[0];
  const Panel<double>& flow = batch.levels[0];
  Panel<double> product(flow.rows(), flow.width());
  problem.equation.form().with({Role::incompressibility}).add_residual({batch, 0, flow}, product);
  double largest = 0;
  for (const double value : problem.space.pressure.in(product))
    largest = std::max(largest, std::abs(value));
  return largest;
}

TEST(Filter, KeepsTheFlowFreeOfDivergenceAndAddsNoEnergy) {
  for (const char* side : {"no slip", "open"})
    for (const char* relaxation : {"1", "0.3", "auto"}) {
      Simulation plain(vortices(side, {}));
      Simulation filtered(vortices(side, {"Stabilization/Type=filter",
                                          std::string("Stabilization/Relaxation=") + relaxation}));
      plain.advance();
      filtered.advance();
      const std::vector<double> before = plain.measure(), after = filtered.measure();
      for (int member = 0; member < 3; ++member)
        EXPECT_LT(after[member], before[member] * (1 - 1e-5)) << side << relaxation;
      for (int step = 0; step < 5; ++step, filtered.advance())
        EXPECT_LT(largest_discrete_divergence(filtered), 1e-10) << side << relaxation;
    }
}

TEST(Simulation, MeasuresTheLastSoundStepAfterOneHasFailed) {
  Simulation simulation(vortices(
      "no slip", {"Time stepping/Method=implicit", "Time stepping/Step control=fixed",
                  "Output/Forces=1", "Flow/Forcing=if(t > 0.07 && j == 3, 1e12 * y, 0); 0"}));
  simulation.advance();
  const std::vector<double> before = simulation.measure();
  EXPECT_THROW(simulation.advance(), Error);
  EXPECT_EQ(simulation.measure(), before);
}

}  // namespace
}  // namespace ensemble_ns
