#include "ensemble_ns/app/plan.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "app/output_memory.h"
#include "ensemble_ns/kernels/panel.h"
#include "ensemble_ns/time/scheme.h"

namespace ensemble_ns {

namespace {

bool has_matrix_per_member(const Case& input) {
  return !input.time.is_steady() &&
         make_scheme(input.time)->sharing().matrix == Sharing::Matrix::none;
}

/// Sizes and costs, fitted to runs on the cylinder's meshes. docs/cluster.md has the model.
class CostModel {
 public:
  CostModel(const Case& input, const Mesh& mesh, const Plan& plan)
      : input_(input),
        mesh_(mesh),
        plan_(plan),
        all_unknowns_(count_unknowns(mesh, input.discretization.degree)) {
    if (input.adaptivity.interval > 0 && input.adaptivity.maximum_cells > mesh.n_cells())
      all_unknowns_ *= std::min(double(input.adaptivity.maximum_cells) / mesh.n_cells(),
                                std::exp2(mesh.dimension * input.adaptivity.levels));
    unknowns_ = all_unknowns_ / plan.mesh_ranks;
    members_ = std::ceil(double(input.members.size()) / plan.member_ranks);
    const bool alone = has_matrix_per_member(input);
    matrices_ = alone ? members_ : std::ceil(double(input.members.groups) / plan.member_ranks);
    const double together = std::ceil(members_ / matrices_);
    lanes_ = matrices_ * (together <= 8 ? panel_width(int(together)) : 8 * std::ceil(together / 8));
    if (input.stabilization.type == StabilizationSettings::Type::filter) matrices_ += 1.3;
  }

  double memory_bytes() const {
    const bool direct = plan_.solver == SolverType::direct;
    const double libraries = 150e6, whole_mesh = 60 * all_unknowns_;
    const double tables = (200 + 90 * stencil_weight()) * unknowns_;
    // A shape holds its nodes twice, and time averages take up to two levels.
    const double per_lane =
        70 + (input_.is_displaced() ? 20 : 0) + (input_.output.time_averages ? 16 : 0);
    const double levels = per_lane * lanes_ * unknowns_ * growth_by_scalars();
    const double couplings =
        (matrices_ + steady()) * 8 * coupled_blocks() * neighbours() * unknowns_ / mesh_.dimension;
    const double work =
        (direct ? 70 : 250) * std::min(lanes_ / matrices_, 32.) * unknowns_ * growth_by_scalars();
    const double fronts = direct ? 4 * factor_entries() : 0;
    return libraries + whole_mesh + tables + levels + couplings + work + fronts +
           matrices_ * preconditioner_bytes();
  }

  double preconditioner_bytes() const {
    if (plan_.solver == SolverType::iterative) return 50 * stencil_weight() * unknowns_;
    return (plan_.mesh_ranks > 1 ? 12 : 4) * factor_entries();
  }

  /// Of a step, in arbitrary units.
  double time() const {
    const double sweeps = std::max(matrices_, lanes_ / 8);
    const double kernels = 4 * neighbours() * unknowns_ * sweeps;
    const double messages = plan_.mesh_ranks > 1 ? 2e5 * sweeps : 0;
    if (plan_.solver == SolverType::iterative)
      // Without a time step the Krylov method may stall, so a factorization comes first if it fits.
      return (steady() ? 1e6 : 1) * kernels * (mesh_.dimension == 2 ? 40 : 30) *
                 (input_.discretization.degree - 1) +
             20 * messages;
    // A factorization serves some 30 steps; MUMPS has no use for the lanes.
    const double front = factor_entries() / unknowns_;
    const double solves = factor_entries() * (sweeps + matrices_ * (0.3 + front / 400));
    return kernels + messages + solves * (plan_.mesh_ranks > 1 ? 8 : 1);
  }

 private:
  bool steady() const { return input_.time.is_steady(); }
  double growth_by_scalars() const { return 1 + double(input_.scalars.size()) / mesh_.dimension; }
  bool couples_scalars() const {
    return steady() || input_.flow.forcing.depends_on_flow() ||
           input_.flow.viscosity.depends_on_flow();
  }

  /// The matrix's `couplings`.
  double coupled_blocks() const {
    const double scalars = input_.scalars.size(), dim = mesh_.dimension;
    const bool components = steady() || input_.flow.viscous_form == ViscousForm::stress ||
                            input_.flow.viscosity.depends_on_flow();
    // A linearly implicit scheme keeps its matrix without convection too.
    const bool keeps_stokes = !steady() && input_.time.method != Method::implicit;
    return (components ? dim * dim : 0) + keeps_stokes +
           scalars * (couples_scalars() ? 1 + 2 * dim : 1);
  }

  /// The entries in a row of the scalar matrix.
  double neighbours() const {
    const bool simplex = mesh_.cell_type == CellType::simplex;
    const double growth = std::pow((input_.discretization.degree + 2) / 4., mesh_.dimension);
    return growth * (mesh_.dimension == 2 ? (simplex ? 11.5 : 16) : (simplex ? 28 : 64));
  }

  /// The memory of tables and multigrid grows with those entries, by a fitted factor.
  double stencil_weight() const {
    const double pressure = input_.discretization.degree == 2 ? 1 : 1.5;
    return pressure * neighbours() / (mesh_.dimension == 2 ? 2 : 4);
  }

  /// As nested dissection gives them.
  double factor_entries() const {
    return unknowns_ *
           (couples_scalars() ? std::pow(growth_by_scalars(), 2) : growth_by_scalars()) *
           (mesh_.dimension == 2 ? 7.5 * std::log2(all_unknowns_) : 25 * std::cbrt(all_unknowns_));
  }

  const Case& input_;
  const Mesh& mesh_;
  const Plan& plan_;
  double all_unknowns_;
  // On one rank.
  double unknowns_, members_, matrices_, lanes_;
};

/// The numbers of parts that the members may be split into.
std::vector<int> member_splits(const Case& input, int ranks) {
  using Layout = ParallelSettings::Layout;
  const ParallelSettings& settings = input.parallel;
  if (settings.member_ranks > 0 && ranks > 1) {
    if (ranks % settings.member_ranks != 0)
      throw InputError(input.where("Parallel/Member ranks"),
                       fmt::format("Parallel/Member ranks: {} does not divide the {} ranks of this "
                                   "run. Choose a divisor, or 0.",
                                   settings.member_ranks, ranks));
    return {settings.member_ranks};
  }
  if (settings.layout == Layout::mesh) return {1};
  if (settings.layout == Layout::members) return {ranks};
  std::vector<int> splits;
  for (int parts = ranks; parts >= 1; --parts)
    if (ranks % parts == 0) splits.push_back(parts);
  if (settings.layout == Layout::both && splits.size() > 2)
    return {splits.begin() + 1, splits.end() - 1};
  return splits;
}

}  // namespace

long count_unknowns(const Mesh& mesh, int degree) {
  const bool simplex = mesh.cell_type == CellType::simplex, solid = mesh.dimension == 3;
  const long cells = mesh.n_cells();
  const long outer =
      std::ssize(mesh.face_patches) - std::ranges::count(mesh.face_patches, Mesh::interior);
  const long faces = solid ? (std::ssize(mesh.face_patches) + outer) / 2 : cells,
             solids = solid ? cells : 0;
  const long edges = std::ssize(mesh.nodes) - mesh.n_vertices - (simplex ? 0 : faces + solids);
  // An edge has m nodes inside.
  const auto nodes = [&](long m) {
    return mesh.n_vertices + edges * m + faces * (simplex ? m * (m - 1) / 2 : m * m) +
           solids * (simplex ? m * (m - 1) * (m - 2) / 6 : m * m * m);
  };
  return mesh.dimension * nodes(degree - 1) + nodes(degree - 2);
}

Plan make_plan(const Case& input, const Mesh& mesh, int ranks, const Machine& machine) {
  std::optional<Plan> best;
  double least_time = INFINITY, least_memory = INFINITY;
  std::string advice;
  for (const int parts : member_splits(input, ranks))
    for (const SolverType solver : {SolverType::direct, SolverType::iterative}) {
      if (input.solver.type != SolverType::automatic && input.solver.type != solver) continue;
      Plan plan{ranks / parts, parts, solver};
      const CostModel model(input, mesh, plan);
      const OutputMemory output(input, mesh, plan);
      plan.memory_bytes = model.memory_bytes() + output.total();
      if (plan.memory_bytes < least_memory) advice = output.advice(plan.memory_bytes);
      least_memory = std::min(least_memory, plan.memory_bytes);
      if (plan.memory_bytes <= machine.memory_bytes && model.time() < least_time) {
        least_time = model.time();
        plan.spare_inverses = std::min(
            7., (machine.memory_bytes - plan.memory_bytes) / 2 / model.preconditioner_bytes());
        best = plan;
      }
    }
  if (best) return *best;
  throw InputError(
      {input.file.string()},
      fmt::format(
          "{} members with {} unknowns each need about {:.3g} GB of memory on each rank, and "
          "there are {:.3g} GB.{} Run on more nodes with mpirun, or take fewer members or a "
          "coarser mesh{}{}.",
          input.members.size(), count_unknowns(mesh, input.discretization.degree),
          least_memory / 1e9, machine.memory_bytes / 1e9, advice,
          input.solver.type == SolverType::direct ? ", or Solver/Type = iterative" : "",
          has_matrix_per_member(input) ? ", or Method = implicit" : ""));
}

}  // namespace ensemble_ns
