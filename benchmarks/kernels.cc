// The kernels of a step against the hardware's limit, and our solvers against the libraries'.
//
//   kernel_benchmarks [--benchmark_...] CASE.prm
//
// The cell kernels are those that a step takes at the degree of the case.

#include <benchmark/benchmark.h>

#include <random>

#include "benchmarks/belos.h"
#include "benchmarks/hardware.h"
#include "ensemble_ns/app/simulation.h"
#include "ensemble_ns/input/read_case.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/parallel/session.h"
#include "ensemble_ns/physics/norms.h"
#include "ensemble_ns/space/helmholtz.h"
#include "linear/direct/elimination_tree.h"
#include "linear/preconditioner_kinds.h"

namespace ensemble_ns {
namespace {

constexpr int width = 8;
constexpr double mass = 375, viscosity = 1e-3;

/// What a kernel cannot do without. Each array counts once.
struct Work {
  double flops = 0;
  double bytes = 0;
  double peak_factor = 1;  ///< 2 in single precision.
};

void add(const char* name, const Work& work, const std::function<void()>& kernel) {
  benchmark::RegisterBenchmark(name, [=](benchmark::State& state) {
    while (state.KeepRunning()) kernel();
    if (work.bytes == 0) return;
    const auto rate = benchmark::Counter::kIsIterationInvariantRate;
    state.counters["GFlops"] = {work.flops / 1e9, rate};
    state.counters["GB_per_s"] = {work.bytes / 1e9, rate};
    state.counters["of_limit"] = {std::max(work.flops / (work.peak_factor * peak_flops()),
                                           work.bytes / read_bandwidth(work.bytes)),
                                  rate};
  })->Unit(benchmark::kMillisecond);
}

Panel<double> random_panel(const Unknowns& unknowns) {
  Panel<double> panel(unknowns.rows(), width);
  std::mt19937 random(1);
  for (double& value : std::span(panel.data(), panel.size()))
    value = std::uniform_real_distribution(-1., 1.)(random);
  unknowns.condense(panel);
  return panel;
}

/// The multiply-adds that give one component's values at the points of a cell, and its slopes.
/// Those that the tables' factors save do not count.
std::pair<double, double> table_products(const Basis& basis) {
  if (basis.mirrored_nodes > 0)
    return {basis.values.even.size() + basis.values.odd.size(),
            basis.slopes.even.size() + basis.slopes.odd.size()};
  const int dim = basis.dimension;
  const TensorFactors& f = basis.tensor;
  if (f.nodes == 0) return {basis.points * basis.size(), dim * basis.points * basis.size()};
  double values = 0;
  for (int k = 1; k <= dim; ++k) values += std::pow(f.points, k) * std::pow(f.nodes, dim + 1 - k);
  return {values, dim * f.points * basis.points};
}

SharedMatrix stokes_matrix(const Equation& equation, const MemberLanes& member) {
  const std::vector<double> shared(equation.space.n_points(), viscosity);
  const auto stokes = equation.linearize(
      {.state = {.members = member, .mass = mass},
       .tangent = Tangent::oseen,
       .shared_viscosity = shared},
      equation.form().with({Role::inertia, Role::friction, Role::incompressibility}),
      Operator::Kind::flow);
  stokes->scales.viscosity = viscosity;
  return stokes->matrix();
}

SharedMatrix helmholtz_matrix(const Space& space) {
  SharedMatrix matrix(space, Helmholtz{.mass = mass, .diffusivity = viscosity}.matrix(space));
  matrix.scales = {.mass = mass, .viscosity = viscosity};
  return matrix;
}

class Benchmarks {
 public:
  explicit Benchmarks(const Equation& equation)
      : space_(equation.space),
        form_(equation.form()),
        member_(equation.input.members, {0}),
        members_(member_.alone(0, width)),
        matrix_(stokes_matrix(equation, member_)),
        scalar_(helmholtz_matrix(space_)),
        changing_(matrix_),
        x_(random_panel(space_.unknowns())),
        rate_(random_panel(space_.unknowns())),
        y_(space_.rows(), width),
        right_(random_panel(scalar_.unknowns)),
        correction_(space_.rows(), width),
        field_bytes_(8. * space_.velocity.rows() * width) {
    if (space_.cells().degree == 2)
      add_cell_kernels();
    else
      add_whole_residual();
    add_streaming_kernels();
    add_direct_solvers();
    add_iterative_solvers();
  }

 private:
  void add_cell_kernels() {
    const double n = space_.cells().n_nodes, dim = space_.dimension, points = space_.n_points();
    const double cells = space_.cells().size();
    add("momentum residual",
        {2 * points * width * dim * (n * (3 + 2 * dim) + dim * (1 + 2 * dim)), 3 * field_bytes_},
        [&, momentum = form_.with({Role::inertia, Role::convection, Role::friction})] {
          momentum.add_residual({members_, 0, x_, &rate_}, y_);
        });
    add("convection matrix",
        {2 * points * n * (n + (dim + 1) * (dim + 1)),
         4 * cells * n * n + 8. * matrix_.block.values.size()},
        [&, convection = form_.with({Role::convection})] {
          convection.add_matrix({{.members = member_, .mean_flow = x_.data()}, Tangent::oseen},
                                space_.dimension, changing_.block,
                                [&](int test, int trial) -> SparseMatrix<double>& {
                                  return changing_.coupling(test, trial);
                                });
        });
    // It is sought at the nodes.
    add("largest divergence", {2 * cells * n * width * dim * dim * (n + 1), field_bytes_}, [&] {
      largest_divergence(space_, {members_, 0, x_});
    });
  }

  /// All terms in one loop, as `implicit` takes them above degree 2.
  void add_whole_residual() {
    const Basis &velocity = space_.cell_rule().velocity, &pressure = space_.cell_rule().pressure;
    const int dim = space_.dimension;
    const auto [values, slopes] = table_products(velocity);
    // To the points go u, its slopes, the rate and p. All but the rate come back.
    const double products = dim * (3 * values + 2 * slopes) + 2 * table_products(pressure).first;
    // The gradient and the flux, the stress, convection, and the weights.
    const double at_point = 2 * dim * dim * (2 * dim - 1) + 3 * dim * dim + 5 * dim + 6;
    add("whole residual",
        {space_.cells().size() * width * (2 * products + velocity.points * at_point),
         field_bytes_ + 16. * x_.size()},
        [&] {
          form_.add_residual({members_, 0, x_, &rate_}, y_);
        });
  }

  void add_streaming_kernels() {
    const double entries = matrix_.block.values.size();
    add("sparse product", {2 * entries * space_.dimension * width, 12 * entries + 2 * field_bytes_},
        [&] { matrix_.multiply_block(x_, y_, nullptr); });
    add("linear combination", {3. * x_.size(), 16. * x_.size()}, [&] {
      combine(y_.data(), {{0.5, x_.data()}, {0.5, y_.data()}}, x_.size());
    });
  }

  void add_direct_solvers() {
    const auto analysis = std::make_shared<SharedAnalysis>();
    const std::shared_ptr<Preconditioner> ours = make_multifrontal(analysis), mumps = make_mumps();
    ours->set_up(matrix_);
    mumps->set_up(matrix_);
    const EliminationTree& tree = *analysis->trees.begin()->second;
    const double values = tree.supernodes.n_values;
    add("factorization", {tree.flops, 4 * values}, [=, this] { ours->set_up(matrix_); });
    add("factorization by MUMPS", {}, [=, this] { mumps->set_up(matrix_); });
    add("triangular solves", {2 * values * width, 4 * values + 16. * x_.size(), 2},
        [=, this] { ours->apply(x_, correction_); });
    add("triangular solves by MUMPS", {}, [=, this] { mumps->apply(x_, correction_); });
  }

  void add_iterative_solvers() {
    constexpr double reduction = 1e-5;
    const std::shared_ptr<Preconditioner> ours = make_block_triangular_gmres(reduction);
    ours->set_up(scalar_);
    add("velocity block by pseudo-block GMRES", {}, [=, this] {
      Scratch<float> solution(right_.rows(), width);
      ours->apply(right_, solution);
    });
    for (const bool pseudo_block : {true, false})
      benchmark::RegisterBenchmark(
          pseudo_block ? "the same by Belos and ML" : "the same by Belos's block GMRES and ML",
          [=, this](benchmark::State& state) {
            time_belos(state, scalar_, right_, reduction, pseudo_block);
          })
          ->Unit(benchmark::kMillisecond);
  }

  const Space& space_;
  const WeakForm& form_;
  const MemberLanes member_, members_;
  SharedMatrix matrix_, scalar_, changing_;
  Panel<double> x_, rate_, y_, right_;
  Panel<float> correction_;
  const double field_bytes_;
};

}  // namespace
}  // namespace ensemble_ns

int main(int argc, char** argv) {
  using namespace ensemble_ns;
  const Session session(argc, argv);
  benchmark::Initialize(&argc, argv);
  if (argc != 2) {
    std::fputs("usage: kernel_benchmarks [--benchmark_...] CASE.prm\n", stderr);
    return 2;
  }
  const Simulation simulation(read_case(argv[1]));
  Benchmarks benchmarks(simulation.stepper().problem().equation);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::ClearRegisteredBenchmarks();  // Their solvers need MPI to end.
}
