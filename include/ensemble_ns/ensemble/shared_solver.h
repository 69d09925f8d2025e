#pragma once

#include <functional>
#include <span>
#include "ensemble_ns/base/phases.h"
#include "ensemble_ns/ensemble/batch.h"
#include "ensemble_ns/ensemble/step_record.h"
#include "ensemble_ns/linear/lagged_preconditioner.h"
#include "ensemble_ns/linear/linearized_form.h"
#include "ensemble_ns/parallel/threads.h"

namespace ensemble_ns {

/// The equations of some batches that one operator serves.
struct SharedSystem {
  LaggedPreconditioner* preconditioner = nullptr;
  double mass = 0;  ///< Of the operator that `linearize` would give.
  std::function<std::shared_ptr<const Operator>()> linearize;
  /// Iterates on a batch from its first guess, with at most so many solves.
  std::function<IterationResult(Batch&, int)> solve;
  int most_solves = 0;
  std::vector<Batch*> batches;
  std::vector<IterationResult> results;  ///< Of each batch, once solved.

  /// The members that did not converge.
  std::vector<int> failures() const;
};

/// Solves the equations of many members through preconditioners that they share.
class SharedSolver {
 public:
  /// `type` is direct or iterative. The arguments must outlive the solver.
  SharedSolver(const Space& on, const SolverSettings& limits, SolverType type, int spare,
               const RankGrid& grid, const Threads& team, Phases& timer);

  /// Solves with the preconditioners that there are, as long as that pays and converges, and else
  /// with new ones. Adds its effort to `record`.
  void solve(std::span<SharedSystem> systems, StepRecord& record) const;

  /// The same for an operator of the caller's, where a failure leaves no way out but a
  /// NumericalError.
  void solve_or_fail(const std::shared_ptr<const Operator>& given,
                     LaggedPreconditioner& preconditioner, std::vector<Batch*> batches,
                     std::function<IterationResult(Batch&, int)> on_batch, const char* purpose,
                     StepRecord& record) const;

  /// Names the likely causes.
  std::string stall_message(const char* purpose, int member) const;

  /// For a matrix with these factors of mass and stiffness.
  IterationSettings iteration_settings(double mass, double viscosity, int most_solves) const;
  /// As IterationSettings has them, with the least viscosity.
  std::vector<double> compliances(double mass, double viscosity) const;

  const Space& space;
  const SolverSettings& settings;
  const PreconditionerFactory preconditioners;
  const int spare_preconditioners;  ///< How many the memory holds beside one for each group.
  const RankGrid& ranks;
  const Threads& threads;
  Phases& phases;

 private:
  void set_up(const std::vector<SharedSystem*>& systems, StepRecord& record) const;
  void solve_unconverged(const std::vector<SharedSystem*>& systems, StepRecord& record) const;

  double thinnest_cell_;
  const Lazy<Panel<double>> mass_diagonal_, stiffness_diagonal_;
};

/// Iterates on `system x = load` in the velocity's rows, for a flow x that is free of divergence.
/// `x` holds the guess and the boundary values.
IterationResult project(const LinearizedForm& system, const Preconditioner& preconditioner,
                        const MemberLanes& members, const Panel<double>& load,
                        const IterationSettings& settings, Contraction& contraction,
                        Panel<double>& x);

}  // namespace ensemble_ns
