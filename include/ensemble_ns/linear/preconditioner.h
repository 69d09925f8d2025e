#pragma once

#include <memory>

#include "ensemble_ns/linear/shared_matrix.h"

namespace ensemble_ns {

/// An approximate inverse of a shared matrix, applied to a whole panel at once. It works in single
/// precision, which halves the memory traffic; the residuals that it is given make up for that.
class Preconditioner {
 public:
  struct Effort {
    int krylov_iterations = 0;
    Lanes reduction{};  ///< What a Krylov method left of each residual.
  };

  virtual ~Preconditioner() = default;

  /// Factorizes, or sets the preconditioner up. Throws a NumericalError for a singular matrix.
  virtual void set_up(const Operator& matrix) = 0;

  /// Takes from a changed matrix what is cheap to take.
  virtual void update_operator(const Operator& /*matrix*/) {}

  /// From a condensed residual to a correction in the same rows. On one rank, several threads may
  /// call it at once.
  virtual Effort apply(const Panel<double>& residual, Panel<float>& correction) const = 0;

  /// A model of the cost of `set_up`, in solves or Krylov iterations on 8 members. A clock would
  /// make a run's rounding differ from one time to the next.
  virtual double setup_cost() const = 0;
};

/// Names the likely causes.
NumericalError singular_matrix();

struct SharedAnalysis;

/// Makes preconditioners for the matrices of one space, which share the analysis of their pattern.
class PreconditionerFactory {
 public:
  /// `type` is direct or iterative.
  PreconditionerFactory(SolverType type, const Communicator& ranks);

  /// A Krylov method stops once it has multiplied the residual by `reduction`.
  std::unique_ptr<Preconditioner> make(Operator::Kind kind, double reduction = 1e-3) const;

  SolverType type() const { return type_; }

 private:
  SolverType type_;
  bool distributed_;
  std::shared_ptr<SharedAnalysis> flow_analysis_;
};

// Their names in release 1.0.
using SharedInverse = Preconditioner;
using Inverses = PreconditionerFactory;

}  // namespace ensemble_ns
