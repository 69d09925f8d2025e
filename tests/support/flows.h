// An equation and an ensemble on a small box.
#pragma once

#include <numeric>

#include "ensemble_ns/ensemble/viscosity.h"
#include "ensemble_ns/physics/displacement.h"
#include "ensemble_ns/physics/equation.h"
#include "support/boxes.h"

namespace ensemble_ns::testing_support {

struct Flows {
  Flows(CellKind kind, const std::vector<std::string>& settings, Sharing sharing = {},
        const std::vector<int>& dropped = {})
      : input(box_case(kind, settings)),
        mesh(load_mesh(input)),
        space(mesh, Grid::create(mesh, ranks.mesh, false, input.discretization.degree)->topology(),
              patch_conditions(input, mesh), ranks.mesh, additional_fields(input)),
        equation(input, space),
        solver(space, input.solver, SolverType::direct, 0, ranks, threads, phases),
        ensemble(input.members, input.flow.viscosity, sharing, solver, sorted_members(), dropped,
                 {}) {
    if (input.is_displaced()) displace();
    for (Group& group : ensemble.groups) set_viscosity(ensemble, 0, group);
    for (Batch* each : ensemble.batches()) {
      each->at_nodes(
          space, std::nullopt, space.dimension,
          [&](const MemberLanes& members, std::span<const Point> points, double* values) {
            members.evaluate(input.flow.initial_velocity, points, 0, values);
          },
          each->levels[0].data());
      each->sum_levels();
    }
  }

  Batch& batch() { return ensemble.groups[0].batches[0]; }

  const RankGrid ranks;
  const Threads threads{1};
  Phases phases;
  const Case input;
  const Mesh mesh;
  const Space space;
  const Equation equation;
  const SharedSolver solver;
  Ensemble ensemble;

 private:
  std::vector<int> sorted_members() const {
    if (!input.flow.viscosity.depends_on_flow() && !input.is_displaced())
      return members_by_viscosity(input.members, input.flow.viscosity, space, ranks);
    std::vector<int> members(input.members.size());
    std::iota(members.begin(), members.end(), 0);
    return members;
  }

  void displace() {
    MemberFailures refusals;
    Shapes shapes = make_shapes(equation, ensemble.own_members(), solver.preconditioners, refusals);
    refusals.throw_if_any(ExitCode::wrong_input);
    ensemble.displace(std::move(shapes));
  }
};

}  // namespace ensemble_ns::testing_support
