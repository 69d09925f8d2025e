// An equation and an ensemble on a small box.
#pragma once

#include <numeric>

#include "ensemble_ns/ensemble/viscosity.h"
#include "ensemble_ns/physics/equation.h"
#include "support/boxes.h"

namespace ensemble_ns::testing_support {

struct Flows {
  Flows(CellKind kind, const std::vector<std::string>& settings, Sharing sharing = {},
        const std::vector<int>& dropped = {})
      : input(box_case(kind, settings)),
        mesh(load_mesh(input)),
        space(mesh, Grid::create(mesh, ranks.mesh, false, input.discretization.degree)->topology(),
              patch_conditions(input, mesh), input.flow.grad_div > 0, ranks.mesh),
        equation(input, space, input.flow.forcing),
        solver(space, input.solver, SolverType::direct, 0, ranks, threads, phases),
        ensemble(input.members, input.flow.viscosity, sharing, solver,
                 members_by_viscosity(input.members, input.flow.viscosity, space, ranks), dropped,
                 {}) {
    for (Group& group : ensemble.groups) set_viscosity(ensemble, 0, group);
    for (Batch* each : ensemble.batches()) {
      each->evaluate(input.flow.initial_velocity, space.geometry.positions, 0,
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
};

}  // namespace ensemble_ns::testing_support
