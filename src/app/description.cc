#include "app/description.h"

#include <fmt/core.h>

#include "ensemble_ns/kernels/processor.h"

namespace ensemble_ns {

namespace {

std::string counted(long count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace

Summary summarize(const Simulation& simulation) {
  const Stepper& stepper = simulation.stepper();
  const Resources& resources = simulation.resources();
  const Space& space = stepper.problem().space;
  Summary summary{.members = simulation.input().members.size(),
                  .dimension = space.dimension,
                  .cells = static_cast<long>(space.ranks().sum(space.cells().size())),
                  .unknowns = space.n_unknowns(),
                  .lambda_1 = stepper.lambda_1(),
                  .solver = resources.solver == SolverType::direct ? "direct" : "iterative",
                  .simd = instruction_set(),
                  .threads = resources.threads.size(),
                  .mesh_ranks = resources.ranks.mesh.size(),
                  .member_ranks = resources.ranks.members.size()};
  // Of several groups, the one nearest to its limit.
  for (const Group& group : stepper.ensemble().groups)
    if (!summary.sigma || group.sigma > summary.sigma) {
      summary.sigma = group.sigma;
      summary.gamma = group.gamma;
    }
  update_counts(simulation, summary);
  return summary;
}

void update_counts(const Simulation& simulation, Summary& summary) {
  const Stepper& stepper = simulation.stepper();
  summary.time = simulation.time();
  summary.steps = stepper.timeline().state.steps;
  summary.solves = stepper.totals().solves;
  summary.factorizations = stepper.totals().factorizations;
  summary.halvings = stepper.totals().halvings;
  summary.failures = stepper.totals().failures;
  summary.peak_memory_bytes = simulation.resources().ranks.all.max(peak_memory_bytes());
  summary.phase_seconds = simulation.resources().phases.seconds();
}

std::string describe(const Simulation& simulation, const Summary& summary) {
  const Case& input = simulation.input();
  std::string method = fmt::format("Method {}, order {}", input.settings.at("Time stepping/Method"),
                                   input.time.order);
  if (input.time.is_steady()) method = "Method steady";
  if (input.members.groups > 1) method += ", " + counted(input.members.groups, "group");
  if (summary.sigma)
    method += fmt::format(", gamma = {:.4g}, sigma = {:.4g}", summary.gamma, *summary.sigma);
  if (summary.lambda_1) method += fmt::format(", lambda_1 = {:.6g}", *summary.lambda_1);
  const int ranks = summary.mesh_ranks * summary.member_ranks;
  const std::string layout = ranks == 1 ? ""
                                        : fmt::format("\nLayout: the mesh in {}, the members in {}",
                                                      counted(summary.mesh_ranks, "part"),
                                                      counted(summary.member_ranks, "part"));
  return fmt::format(
      "{}, {} unknowns each, on {} in {}D\n{}\nSolver {}, {}, {}; memory about {:.2f} GB{}{}",
      counted(summary.members, "member"), summary.unknowns, counted(summary.cells, "cell"),
      summary.dimension, method, summary.solver, counted(summary.threads, "thread"), summary.simd,
      simulation.plan().memory_bytes / 1e9, ranks > 1 ? " per rank" : "", layout);
}

}  // namespace ensemble_ns
