#include "ensemble_ns/stepping/problem.h"

#include "stepping/checks/cut_off_parts.h"

namespace ensemble_ns {

Problem::Problem(const Case& input, const Mesh& mesh, const Topology& topology,
                 const Resources& resources)
    : space(mesh, topology, patch_conditions(input, mesh), resources.ranks.mesh,
            additional_fields(input)),
      equation(input, space),
      bodies(input, mesh, equation),
      solver(space, input.solver, resources.solver, resources.spare_inverses, resources.ranks,
             resources.threads, resources.phases) {
  check_no_part_is_cut_off(space);
}

}  // namespace ensemble_ns
