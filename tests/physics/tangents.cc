// All that is derived from the terms, against their residual and against each other, at random
// states. A new term or boundary condition needs a place in `cases`.

#include "ensemble_ns/kernels/processor.h"
#include "ensemble_ns/kernels/vectors.h"
#include "support/flows.h"

namespace ensemble_ns {
namespace {

using namespace testing_support;

struct TermCase {
  const char* name;
  /// What stands in brackets holds in three dimensions only.
  std::vector<std::string> settings;
  bool is_round = false;  ///< A disc or a ball, in place of the box.
  bool has_mean_flow = false;
  bool has_eddy_viscosity = false;
  bool has_drag = false;
};

const std::string carreau = "(0.02 + 0.1 * (1 + (0.3 * shear_rate)^2)^(-0.3 + 0.04 * j))";
const std::string bend =
    "Mesh/Displacement=0.004 * j * sin(2 * y + x); 0.003 * j * x * (x + y)[; 0.003 * j * x * y]";

const std::vector<TermCase> cases = {
    {"open",
     {"Flow/Viscosity=0.1 * j", "Flow/Grad-div=0.3", "Boundary 0/Type=velocity",
      "Boundary 0/Velocity=y; 0[; 0]", "Boundary 1/Type=open", "Boundary 1/Inertia length=0.2",
      "Boundary 1/Backflow width=0.3", "Boundary 2/Type=no slip", "Boundary 3[, 4, 5]/Type=slip",
      "Output/Forces=2"}},
    {.name = "convective_fluctuations",
     .settings = {"Flow/Viscosity=0.1 * j * (1 + x * y + t)", "Boundary all/Type=open",
                  "Boundary all/Backflow width=0.3"},
     .has_mean_flow = true},
    {.name = "skew_fluctuations",
     .settings = {"Flow/Viscosity=0.1 * j", "Time stepping/Method=ensemble",
                  "Time stepping/Fluctuation form=skew", "Stabilization/Type=eddy viscosity",
                  "Boundary all/Type=open", "Boundary all/Backflow width=0.3"},
     .has_mean_flow = true,
     .has_eddy_viscosity = true},
    {"stress_form",
     {"Flow/Viscosity=0.1 * j * (1 + x * y)", "Flow/Viscous form=stress", "Flow/Grad-div=auto",
      "Boundary 0, 1/Type=periodic", "Boundary 2/Type=do nothing",
      "Boundary 3[, 4, 5]/Type=no slip", "Output/Forces=3"}},
    {.name = "carreau",
     .settings = {"Flow/Viscosity=" + carreau, "Flow/Viscous form=stress", "Flow/Grad-div=0.3",
                  "Boundary 0, 1/Type=do nothing", "Boundary 2, 3[, 4, 5]/Type=no slip"},
     .has_eddy_viscosity = true},
    {"windkessel",
     {"Flow/Viscosity=" + carreau, "Flow/Density=1 + 0.1 * j", "Boundary 0/Type=flow rate",
      "Boundary 0/Flow rate=j", "Boundary 1/Type=windkessel", "Boundary 1/Proximal resistance=j",
      "Boundary 1/Capacitance=0.2", "Boundary 1/Distal resistance=3",
      "Boundary 1/Distal pressure=0.5", "Boundary 2, 3[, 4, 5]/Type=no slip",
      "Boundary 2, 3[, 4, 5]/Displacement=0; 0.004 * j * x * y[; 0]"}},
    {"buoyancy",
     {"Flow/Viscosity=0.1 * exp(0.3 * T) + 0.01 * j * c^2", "Flow/Viscous form=stress",
      "Flow/Forcing=0.2 * T * c; j * T[; sin(T)]", "Scalar T/Diffusivity=0.02 * j * (1 + x)",
      "Scalar T/Source=c * exp(T)", "Scalar c/Diffusivity=0.05", "Scalar c/Source=-j * c^2 * T",
      "Boundary 0/Type=velocity", "Boundary 0/Velocity=1; 0[; 0]", "Boundary 0/Scalars=T: 1",
      "Boundary 1/Type=open", "Boundary 1/Backflow width=0.3",
      "Boundary 1/Scalar fluxes=T: 0.3 * (c - T) - 0.1 * T^3", "Boundary 2/Type=no slip",
      "Boundary 2/Scalar fluxes=T: j * (1 - T); c: T * c", "Boundary 3[, 4, 5]/Type=slip"}},
    {"passive_scalar",
     {"Flow/Viscosity=0.1", "Scalar T/Diffusivity=0.01 * j", "Boundary 0, 1/Type=periodic",
      "Boundary 2, 3[, 4, 5]/Type=slip"}},
    {.name = "curved_slip",
     .settings = {"Flow/Viscosity=0.1 * j", "Flow/Forcing=0; T[; 0]", "Scalar T/Diffusivity=0.03",
                  "Boundary all/Type=slip"},
     .is_round = true},
    {"displaced",
     {bend, "Flow/Viscosity=(1 + x^2) * exp(0.2 * T) * " + carreau, "Flow/Viscous form=stress",
      "Flow/Grad-div=auto", "Flow/Forcing=0; x * T[; 0]", "Scalar T/Diffusivity=0.03 * (2 + y)",
      "Boundary 0, 1/Type=open", "Boundary 0, 1/Backflow width=0.3",
      "Boundary 0, 1/Scalar fluxes=T: y - T", "Boundary 2/Type=slip",
      "Boundary 3[, 4, 5]/Type=no slip"}},
    {.name = "drag",
     .settings = {bend, "Flow/Viscosity=0.1 * j * (1 + x^2)", "Flow/Grad-div=0.3",
                  "Boundary all/Type=do nothing"},
     .has_drag = true}};

const std::vector<Role> roles = {Role::inertia,           Role::convection, Role::friction,
                                 Role::incompressibility, Role::grad_div,   Role::force,
                                 Role::stabilization,     Role::transport};

std::vector<std::string> settings_of(const TermCase& of, int dimension, int degree, int members) {
  std::vector<std::string> settings = {"Time stepping/Method=implicit",
                                       fmt::format("Discretization/Degree={}", degree),
                                       fmt::format("Ensemble/Members={}", members)};
  if (of.is_round)
    settings.insert(settings.end(),
                    {"Mesh/Generator=hyper_ball", "Mesh/Generator arguments=0, 0[, 0] : 1 : false",
                     dimension == 2 ? "Mesh/Curved boundaries=all: circle 0, 0"
                                    : "Mesh/Curved boundaries=all: sphere 0, 0, 0"});
  else if (dimension == 3)
    settings.push_back("Mesh/Generator arguments=2, 2, 1 : 0, 0, 0 : 2, 1, 1 : true");
  settings.insert(settings.end(), of.settings.begin(), of.settings.end());
  for (std::string& line : settings)
    for (std::size_t open; (open = line.find('[')) != std::string::npos;) {
      const std::size_t close = line.find(']');
      line.erase(close, 1).erase(open, dimension == 2 ? close - open : 1);
    }
  return settings;
}

std::span<const double> values_of(const Panel<double>& panel) {
  return {panel.data(), panel.size()};
}

/// a + factor b
Panel<double> sum_of(const Panel<double>& a, double factor, const Panel<double>& b) {
  Panel<double> sum(a.rows(), a.width());
  combine(sum.data(), {{1, a.data()}, {factor, b.data()}}, a.size());
  return sum;
}

Panel<double> lane_of(const Panel<double>& panel, int lane) {
  Panel<double> one(panel.rows(), 1);
  copy_lane(panel, lane, one, 0);
  return one;
}

/// A case at a random state. That meets no constraint, so that every row of every term counts.
struct Sample {
  static constexpr double time = 0.3, mass = 7;

  Sample(const TermCase& of, CellKind kind, int degree, int n_members)
      : flows(kind, settings_of(of, kind.dimension, degree, n_members)),
        form(flows.equation.form()),
        flow(random_panel(members.width)),
        history(random_panel(members.width)),
        rate(sum_of(history, mass, flow)) {
    EXPECT_EQ(members.size(), n_members);
    set_viscosity(flows.ensemble, time, flows.ensemble.groups[0]);
    if (of.has_mean_flow) mean_flow = random_panel(1);
    if (of.has_eddy_viscosity) eddy_viscosity = viscosities();
    // Forchheimer's
    if (of.has_drag)
      form.add(Role::force,
               [](auto& at) { at.test_velocity(0.4 * norm(at.velocity()) * at.velocity()); });
  }

  Panel<double> random_panel(int width) {
    Panel<double> panel(space.rows(), width);
    std::generate_n(panel.data(), panel.size(), [&] { return random() / 0x1p31 - 1; });
    return panel;
  }
  /// One for each point.
  std::vector<double> viscosities() {
    std::vector<double> values(space.n_points());
    std::ranges::generate(values, [&] { return 0.1 + 0.1 * random() / 0x1p32; });
    return values;
  }

  FlowState state_at(const Panel<double>& u, const Panel<double>& du) const {
    return {members, time, u, &du, mass, members.viscosity, eddy_viscosity, mean_flow.data()};
  }
  FlowState state() const { return state_at(flow, rate); }

  Panel<double> residual(const WeakForm& of, const Panel<double>& u) const {
    Panel<double> result(u.rows(), u.width());
    of.add_residual(state_at(u, sum_of(history, mass, u)), result);
    return result;
  }

  /// Calls `use(part)` for the whole form and for each role alone, where no larger term hides it.
  template <typename Use>
  void for_each_part(const Use& use) const {
    use(form);
    for (const Role role : roles) {
      SCOPED_TRACE(fmt::format("role {}", int(role)));
      if (const WeakForm part = form.with({role}); !part.empty()) use(part);
    }
  }

  /// Relative to each field's largest entry, and for each member.
  void expect_close(const Panel<double>& actual, const Panel<double>& expected,
                    double tolerance) const {
    EXPECT_GT(largest_entry(values_of(expected)), 0);
    const Panel<double> error = sum_of(actual, -1, expected);
    for (int lane = 0; lane < expected.width(); ++lane) {
      const Panel<double> own_error = lane_of(error, lane), own = lane_of(expected, lane);
      for (const Field& field : space.layout.fields()) {
        const double size = largest_entry(field.in(own));
        ASSERT_TRUE(std::isfinite(size)) << field.name << ", lane " << lane;
        ASSERT_LE(largest_entry(field.in(own_error)), tolerance * size)
            << field.name << ", lane " << lane;
      }
    }
  }

  std::mt19937 random{1};
  Flows flows;
  const Space& space = flows.space;
  const Batch& members = flows.batch();
  WeakForm form;
  const Panel<double> flow, history, rate;
  Panel<double> mean_flow;
  std::vector<double> eddy_viscosity;
};

Panel<double> product(const Operator& of, const Panel<double>& x) {
  Panel<double> y(x.rows(), x.width());
  of.add_product(x, y);
  return y;
}

Panel<double> transposed_product(const Operator& of, const Panel<double>& x) {
  Panel<double> y(x.rows(), x.width());
  of.add_transposed_product(x, y);
  return y;
}

void expect_adjoint(const Operator& tangent, const Panel<double>& x, const Panel<double>& y) {
  const auto inner = [](const Panel<double>& a, const Panel<double>& b) {
    return dot(a.data(), b.data(), a.rows(), a.width());
  };
  const Panel<double> forward = product(tangent, x);
  const Lanes left = inner(y, forward), right = inner(transposed_product(tangent, y), x),
              squares = inner(forward, forward);
  for (int lane = 0; lane < x.width(); ++lane) {
    ASSERT_GT(squares[lane], 0);
    ASSERT_NEAR(left[lane], right[lane], 1e-12 * std::sqrt(squares[lane])) << "lane " << lane;
  }
}

class Tangents : public testing::TestWithParam<std::tuple<int, CellKind>> {
 protected:
  void TearDown() override { use_instruction_set(0); }

  /// At degree 2 and at a higher one, which leaves out the widest panel in three dimensions.
  template <typename Check>
  void for_each_sample(std::initializer_list<int> sizes, const Check& check) const {
    const auto [number, kind] = GetParam();
    for (const int degree : {2, kind.dimension == 2 ? 4 : 3})
      for (const int members : sizes) {
        if (kind.dimension == 3 && degree > 2 && members > 3) continue;
        SCOPED_TRACE(fmt::format("degree {}, {} members", degree, members));
        Sample sample(cases[number], kind, degree, members);
        check(sample);
      }
  }
};
INSTANTIATE_TEST_SUITE_P(Physics, Tangents,
                         testing::Combine(testing::Range(0, int(cases.size())), all_cell_kinds),
                         [](const auto& info) {
                           const CellKind kind = std::get<1>(info.param);
                           return fmt::format("{}_{}_{}d", cases[std::get<0>(info.param)].name,
                                              kind.type, kind.dimension);
                         });

TEST_P(Tangents, TheExactOneIsTheResidualsDerivative) {
  for_each_sample({1, 3, 16}, [](Sample& at) {
    constexpr double h = 0x1p-21;
    const Panel<double> x = at.random_panel(at.members.width), zeros(x.rows(), x.width());
    at.for_each_part([&](const WeakForm& part) {
      const Panel<double> difference = sum_of(at.residual(part, sum_of(at.flow, h, x)), -1,
                                              at.residual(part, sum_of(at.flow, -h, x)));
      at.expect_close(product(LinearizedForm(part, {at.state()}, Operator::Kind::coupled), x),
                      sum_of(zeros, 0.5 / h, difference), 1e-7);
    });
  });
}

TEST_P(Tangents, TheTransposeOfTheExactOneIsItsAdjoint) {
  for_each_sample({1, 3, 16}, [](Sample& at) {
    const Panel<double> x = at.random_panel(at.members.width), y = at.random_panel(x.width());
    at.for_each_part([&](const WeakForm& part) {
      expect_adjoint(LinearizedForm(part, {at.state()}, Operator::Kind::coupled), x, y);
    });
  });
}

TEST_P(Tangents, TheMatrixHasTheirProductsAndTheirDiagonal) {
  for_each_sample({1}, [](Sample& at) {
    const std::vector<double> shared = at.viscosities();
    for (const Tangent tangent : {Tangent::oseen, Tangent::picard, Tangent::newton})
      // As for a member of its own, and as for a group.
      for (const Linearization& about :
           {Linearization{at.state(), tangent},
            Linearization{at.state(), tangent, 0.5, shared, Linearization::relaxed_thinning}}) {
        SCOPED_TRACE(fmt::format("tangent {}, convection {}", int(tangent), about.convection));
        const auto free = at.flows.equation.linearize(about, at.form, Operator::Kind::coupled);
        const SharedMatrix& matrix = free->matrix();
        const Panel<double> x = at.random_panel(about.shared_viscosity.empty() ? 1 : 4);
        at.expect_close(product(matrix, x), product(*free, x), 1e-12);
        at.expect_close(matrix.diagonal(), free->diagonal(), 1e-12);
        expect_adjoint(*free, x, at.random_panel(x.width()));
        if (x.width() == 1 && at.space.cells().degree == 2)
          at.expect_close(transposed_product(matrix, x), transposed_product(*free, x), 1e-12);
      }
  });
}

TEST_P(Tangents, OneMembersExactTangentTreatsEachLaneAlike) {
  for_each_sample({1}, [](Sample& at) {
    const LinearizedForm tangent(at.form, {at.state()}, Operator::Kind::coupled);
    const Panel<double> x = at.random_panel(4), all = product(tangent, x);
    Panel<double> lane(x.rows(), 1), expected(x.rows(), 1);
    for (Index i = 0; i < x.rows(); ++i) {
      *lane.row(i) = x.row(i)[2];
      *expected.row(i) = all.row(i)[2];
    }
    at.expect_close(product(tangent, lane), expected, 1e-12);
    expect_adjoint(tangent, x, at.random_panel(4));
  });
}

TEST_P(Tangents, TheFusedResidualIsTheSumOfItsPartsOnEachInstructionSet) {
  for_each_sample({1, 3, 16}, [](Sample& at) {
    use_instruction_set(0);
    Panel<double> sum(at.space.rows(), at.members.width);
    for (const Role role : roles) at.form.with({role}).add_residual(at.state(), sum);
    for (const std::int64_t set : instruction_sets()) {
      use_instruction_set(set);
      SCOPED_TRACE(instruction_set());
      at.expect_close(at.residual(at.form, at.flow), sum, 1e-12);
    }
  });
}

// A residual and its tangent would agree with each other even if both read the wrong lane.
TEST_P(Tangents, AMemberHasTheSameResidualAloneAsInAPanel) {
  for_each_sample({3, 16}, [](Sample& at) {
    const Panel<double> all = at.residual(at.form, at.flow);
    for (const int lane : {1, at.members.size() - 1}) {
      const MemberLanes member = at.members.alone(lane);
      const Panel<double> flow = lane_of(at.flow, lane), rate = lane_of(at.rate, lane);
      Panel<double> own(flow.rows(), 1);
      at.form.add_residual(
          {member, at.time, flow, &rate, at.mass, {}, at.eddy_viscosity, at.mean_flow.data()}, own);
      at.expect_close(lane_of(all, lane), own, 1e-12);
    }
  });
}

TEST(Assembly, WaitsUntilAMatrixIsAskedFor) {
  Sample at(cases[0], {2, "simplex"}, 2, 1);
  const auto constants = std::make_shared<ConstantMatrices>();
  const LinearizedForm tangent(at.form, {at.state(), Tangent::newton}, Operator::Kind::flow,
                               constants);
  // Every matrix on the velocity's nodes holds this pattern.
  const auto matrices = [&] { return at.space.matrices.sparsity(0, 0).pattern.use_count() - 1; };
  at.residual(at.form, at.flow);
  product(tangent, at.flow);
  transposed_product(tangent, at.flow);
  tangent.diagonal();
  EXPECT_EQ(matrices(), 0);
  EXPECT_TRUE(constants->by_role.empty());
  tangent.matrix();
  EXPECT_GT(matrices(), 0);
  EXPECT_FALSE(constants->by_role.empty());
}

}  // namespace
}  // namespace ensemble_ns
