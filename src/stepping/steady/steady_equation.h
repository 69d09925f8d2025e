#pragma once

#include "ensemble_ns/ensemble/ensemble.h"
#include "ensemble_ns/physics/equation.h"
#include "stepping/steady/conserved_scalars.h"

namespace ensemble_ns {

struct SteadyResult : IterationResult {
  /// Those whose scalars' totals are held although they would change in time.
  std::bitset<widest_panel> drifting;
};

/// The equation R(u) = 0, or a backward Euler step towards its solution,
///
///     (u - u_0) / step + R(u) = 0,
///
/// with the factorized Jacobian of one member.
class SteadyEquation {
 public:
  SteadyEquation(const Equation& of, const Ensemble& members);

  /// At a flow of one member. Throws a NumericalError if the matrix is singular. `thinning` is that
  /// of a Linearization.
  void linearize(const MemberLanes& member, const Panel<double>& flow, double step, double thinning,
                 StepRecord& record);

  /// Iterates on `flow`, which is also u_0. Several threads may call it at once.
  SteadyResult iterate(const MemberLanes& members, double step, int most_solves, double reduction,
                       Panel<double>& flow) const;

  /// The norm of R in each field, for a flow of one member.
  std::vector<double> residual_norms(const MemberLanes& member, const Panel<double>& flow) const;

  /// Then the scalars and the lumped states are held.
  bool is_stokes() const { return equation.model == Equation::Model::stokes; }
  /// L^2 / nu, at the last linearization.
  double viscous_time() const { return viscous_time_; }
  /// Its largest viscosity over the least.
  double viscosity_ratio() const { return viscosity_ratio_; }

  const Equation& equation;
  const Ensemble& ensemble;

 private:
  class StepResidual;

  /// As FlowState has it.
  std::optional<double> mass_of(double step) const {
    return is_stokes() ? std::nullopt : std::optional(1 / step);
  }
  Unknowns unknowns_of(const MemberLanes& members) const {
    return is_stokes() ? members.flow_unknowns(equation.space)
                       : members.coupled_unknowns(equation.space);
  }

  LaggedPreconditioner preconditioner_;
  SourceResponses source_responses_;
  double viscous_time_ = 0;
  double viscosity_ratio_ = 1;
};

/// Whether each field met the tolerance. Without a steady state the corrections stay as they are,
/// and Anderson's method can take a flow so far that they look small. The reduction of a single
/// correction is exactly 1.
inline bool has_converged(const SteadyResult& result, int lane) {
  return !result.unconverged[lane] && !result.drifting[lane] &&
         (result.reductions[lane] < 0.5 || result.reductions[lane] == 1);
}

}  // namespace ensemble_ns
