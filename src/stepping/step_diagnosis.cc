#include "stepping/step_diagnosis.h"

#include <fmt/core.h>

#include <algorithm>

#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/physics/member_failures.h"
#include "stepping/checks/data_checks.h"
#include "stepping/checks/flow_formulas.h"

namespace ensemble_ns {

NumericalError error_of_step(const StepFailure& failure, const Bdf& bdf, const Scheme& scheme,
                             const Ensemble& ensemble) {
  if (failure.kind == StepFailure::Kind::blow_up)
    return NumericalError(
        fmt::format("Member {} blew up at t = {:.6g}, with a step of {:.4g}. Likely causes: a step "
                    "too long for the method (use Step control = halve, or Method = implicit), "
                    "backflow through a 'do nothing' boundary (make it 'open'), a mesh too coarse "
                    "for the flow, or a formula that is not finite at this time.",
                    failure.member + 1, bdf.time, bdf.step),
        failure.member);
  const int member = scheme.member_to_blame(ensemble, failure.member);
  return NumericalError(
      fmt::format("The solver stalled on member {} at t = {:.6g}. Likely causes: a flow that is "
                  "blowing up, a step too long or cells too thin for Solver/Type = iterative, or a "
                  "Solver/Tolerance near the rounding error. Use the direct solver, shorten the "
                  "step, or raise Solver/Maximum iterations.",
                  member + 1, bdf.time),
      member);
}

void blame_formulas(const Error& error, const Bdf& bdf, const Problem& problem,
                    Ensemble& ensemble) {
  const Equation& equation = problem.equation;
  const FlowFormulas formulas(equation);
  MemberFailures failures;
  if (data_depend_on_time(equation.input)) check_data_at(bdf.time, equation, ensemble, failures);
  Scheme::set_first_guess({bdf, equation, problem.bodies}, ensemble);
  for (const Batch* batch : ensemble.batches())
    formulas.check_values(*batch, bdf.time, batch->next, failures);
  failures.throw_if_any(error.code(), ensemble.ranks.all);

  // The matrix is built on the extrapolated flow. A member may be sound although it is not finite
  // there, so this counts only if the error blames no other.
  for (Batch* batch : ensemble.batches()) {
    batch->combine_levels(bdf.extrapolation, batch->next.rows(), batch->next);
    formulas.check_values(*batch, bdf.time, batch->next, failures);
    formulas.check_derivatives(*batch, bdf.time, batch->next, failures);
  }
  failures.share(ensemble.ranks.all);
  if (const std::optional<int> member = error.member();
      !member || failures.messages().contains(*member))
    failures.throw_if_any(error.code());
}

void blame_suspects(const Error& error, std::span<const int> suspects, std::size_t most) {
  if (suspects.empty() || error.member() != suspects[0]) return;
  MemberFailures failures;
  failures.add(suspects[0], error.what());
  for (const int member : suspects.first(std::min(most, suspects.size())).subspan(1))
    failures.add(member, fmt::format("Member {} failed in the same way as member {}: {}",
                                     member + 1, suspects[0] + 1, error.what()));
  failures.throw_if_any(error.code());
}

}  // namespace ensemble_ns
