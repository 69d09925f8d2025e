#pragma once

#include "ensemble_ns/linear/iteration.h"
#include "ensemble_ns/linear/woodbury.h"

namespace ensemble_ns {

/// Keeps a preconditioner while its matrix drifts, and sets it up again once the extra solves have
/// cost as much as a new one would.
class LaggedPreconditioner {
 public:
  LaggedPreconditioner(std::unique_ptr<Preconditioner> preconditioner, bool reuse)
      : preconditioner_(std::move(preconditioner)), reuse_(reuse) {}

  /// Whether the next step, with this weight of the mass matrix, should begin with `set_up`.
  bool is_due(double mass) const;
  void set_up(const Operator& matrix);
  /// Begins a step with the preconditioner that there is.
  void keep() { fresh_ = false; }
  /// Makes a set-up due.
  void discard() { ready_ = false; }
  bool is_fresh() const { return fresh_; }

  /// How many solves to try before a set-up is the better way.
  int iteration_limit(int most_solves) const;

  /// Enters what a step took: `work` solves or Krylov iterations on 8 members in all, and `solves`
  /// on the slowest panel.
  void record(double work, int solves);

  Preconditioner& operator*() const { return *preconditioner_; }
  Preconditioner* operator->() const { return preconditioner_.get(); }

  /// For members with these resistances at the matrix's outlets.
  WoodburyPreconditioner with(std::vector<Lanes> resistances) const {
    return {*preconditioner_, responses_, std::move(resistances)};
  }

 private:
  std::unique_ptr<Preconditioner> preconditioner_;
  OutletResponses responses_;
  bool reuse_;
  bool ready_ = false;
  bool fresh_ = false;
  double mass_ = 0;
  int fresh_solves_ = 0;
  double least_work_ = 0;
  double extra_work_ = 0;
};

using ReusedInverse = LaggedPreconditioner;  ///< Its name in release 1.0.

/// The work of an iteration on a panel, as `record` counts it.
inline double work_of(const IterationResult& result, int width) {
  return std::max(result.solves, result.krylov_iterations) * std::max(1., width / 8.);
}

}  // namespace ensemble_ns
