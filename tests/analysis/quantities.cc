#include <gmock/gmock.h>

#include "ensemble_ns/analysis/measurement.h"
#include "ensemble_ns/analysis/take_snapshot.h"
#include "support/flows.h"

namespace ensemble_ns {
namespace {

using namespace testing_support;
using testing::DoubleNear;
using testing::ElementsAre;

class Analysis : public testing::TestWithParam<CellKind> {
 protected:
  /// Members 1 and 3 have u = (a x y, 0), and member 2 was dropped.
  std::vector<std::string> settings() const {
    const std::string zero = GetParam().dimension == 2 ? "" : "; 0";
    return {"Boundary all/Type=do nothing",
            "Ensemble/Parameters=a: 1, 2, 3",
            "Flow/Initial velocity=a * x * y; 0" + zero,
            "Flow/Exact velocity=0; 0" + zero,
            "Flow/Exact pressure=a",
            "Output/Derived=d: c_u / a + t",
            std::string("Output/Probes=c: 0.7, 0.3") + (zero.empty() ? "" : ", 0.4")};
  }
};
INSTANTIATE_TEST_SUITE_P(Cells, Analysis, all_cell_kinds);

TEST_P(Analysis, MeasuresAQuadraticFlowExactly) {
  const Flows flows(GetParam(), settings(), {}, {1});
  const Quantities quantities = quantities_of(flows.input, GetParam().dimension);
  Measurement measurement(flows.input, flows.equation, quantities);
  measurement.prepare(flows.ensemble);
  const std::vector<double> values = measurement(flows.ensemble, 5);
  const auto value = [&](int member, const char* name) {
    return values.at(member * quantities.names.size() +
                     (std::ranges::find(quantities.names, name) - quantities.names.begin()));
  };
  EXPECT_NEAR(value(2, "kinetic_energy"), 4, 1e-13);
  EXPECT_NEAR(value(2, "c_u"), 0.63, 1e-13);
  EXPECT_NEAR(value(2, "d"), 5.21, 1e-13);
  EXPECT_NEAR(value(0, "error_velocity_l2"), std::sqrt(8. / 9), 1e-13);
  EXPECT_NEAR(value(0, "error_velocity_h1"), std::sqrt(10. / 3), 1e-13);
  EXPECT_NEAR(value(2, "error_pressure_l2"), 3 * std::sqrt(2), 1e-13);
  EXPECT_TRUE(std::isnan(value(1, "kinetic_energy")));
}

TEST_P(Analysis, TakesTheStatisticsOfTheSurvivors) {
  const Flows flows(GetParam(), settings(), {}, {1});
  const Snapshot snapshot =
      take_snapshot(flows.equation.load, std::vector{0, 1}, flows.ensemble, 0);
  ASSERT_EQ(snapshot.members.size(), 1U);
  for (std::size_t node = 0; node < snapshot.nodes.size(); ++node) {
    const double xy = snapshot.nodes[node][0] * snapshot.nodes[node][1];
    const std::size_t u = node * (snapshot.dimension + 1);
    ASSERT_THAT((std::array{snapshot.members[0].field[u], snapshot.mean[u],
                            snapshot.standard_deviation[u]}),
                ElementsAre(DoubleNear(xy, 1e-13), DoubleNear(2 * xy, 1e-13),
                            DoubleNear(std::sqrt(2) * xy, 1e-13)));
  }
}

TEST(Probes, OutsideTheMeshAreRefused) {
  const Flows flows({2, "simplex"}, {"Boundary all/Type=no slip", "Output/Probes=far: 2.1, 0.5"});
  const Quantities quantities = quantities_of(flows.input, 2);
  EXPECT_THROW(Measurement(flows.input, flows.equation, quantities).prepare(flows.ensemble),
               InputError);
}

}  // namespace
}  // namespace ensemble_ns
