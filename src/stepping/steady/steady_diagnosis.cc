#include "stepping/steady/steady_diagnosis.h"

#include <fmt/core.h>

#include "stepping/checks/flow_formulas.h"

namespace ensemble_ns {

std::string diagnose_steady_failure(const SteadyEquation& steady, const MemberLanes& member,
                                    const Panel<double>& flow, const SteadySymptoms& symptoms) {
  if (symptoms.scalar_drifts)
    return "Nothing sets the level of a scalar that has a net source or flows through the "
           "domain. Give it a value where fluid enters, and give every source an outlet or a "
           "fixed value.";
  if (const auto fault = FlowFormulas(steady.equation).fault_of(member, 0, flow);
      fault && !steady.is_stokes())
    return *fault;
  if (symptoms.error) return "The last trial failed so: " + *symptoms.error;
  if (steady.ensemble.solver.preconditioners.type() == SolverType::iterative)
    return "The iterative solver stalls in long steps where convection dominates. Set "
           "Solver/Type = direct, or Method = implicit.";
  if (steady.is_stokes() || symptoms.flow_drifts)
    return "It changes at a constant rate, or by rounding errors. Check that every force meets a "
           "wall and every source an outlet or a fixed value, and that Solver/Tolerance is not "
           "too small.";
  const FlowSettings& settings = steady.equation.input.flow;
  if (settings.viscosity.uses_field(flow_field::shear_rate) && steady.viscosity_ratio() > 1e5)
    return fmt::format(
        "Its viscosity varies by a factor of {:.1g} in space, which is more than the solver "
        "resolves. Raise Flow/Least shear rate, or bound the formula with min.",
        steady.viscosity_ratio());
  const std::string unsteady =
      "Set Method = implicit with Output/Time averages, or refine the mesh.";
  if (settings.automatic_grad_div || settings.grad_div > 0)
    return "The flow is probably unsteady at this Reynolds number, or the mesh is too coarse for "
           "it. " +
           unsteady;
  return "On coarse cells the discrete divergence can upset a steady flow, so try Flow/Grad-div "
         "= auto first. If that fails too, the flow is probably unsteady at this Reynolds "
         "number, or the mesh is too coarse for it. " +
         unsteady;
}

}  // namespace ensemble_ns
