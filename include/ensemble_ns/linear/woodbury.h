#pragma once

#include "ensemble_ns/linear/preconditioner.h"

namespace ensemble_ns {

/// The flows z = A^-1 b that a unit pressure on each of a matrix's `outlets` drives.
struct OutletResponses {
  OutletResponses() = default;
  /// `inverse` is set up for the matrix.
  OutletResponses(const Operator& matrix, const Preconditioner& inverse);

  /// The flux b.x of a correction through one outlet, on this rank.
  Lanes flux(std::size_t outlet, const Panel<float>& x) const;

  Communicator ranks;
  std::vector<std::vector<std::pair<Index, double>>> outlets;  ///< b, in the free rows.
  std::vector<Panel<float>> flows;
  std::vector<double> conductances;  ///< B^T Z, by columns.
};

/// The inverse of A + B R B^T from that of A, with each member's own resistances R (Woodbury 1950):
///
///     y = A^-1 r,      (1 + R B^T Z) c = R B^T y,      x = y - Z c
class WoodburyPreconditioner : public Preconditioner {
 public:
  /// `resistances` has those of each outlet.
  WoodburyPreconditioner(Preconditioner& base, const OutletResponses& responses,
                         std::vector<Lanes> resistances)
      : base_(base), responses_(responses), resistances_(std::move(resistances)) {}

  void set_up(const Operator& matrix) override { base_.set_up(matrix); }
  double setup_cost() const override { return base_.setup_cost(); }
  Effort apply(const Panel<double>& residual, Panel<float>& correction) const override;

 private:
  Preconditioner& base_;
  const OutletResponses& responses_;
  std::vector<Lanes> resistances_;
};

}  // namespace ensemble_ns
