#include "ensemble_ns/linear/lagged_preconditioner.h"

#include <algorithm>
#include <cmath>

namespace ensemble_ns {

bool LaggedPreconditioner::is_due(double mass) const {
  return !ready_ || !reuse_ || std::abs(mass - mass_) > 0.1 * mass_ ||
         extra_work_ >= 1.5 * preconditioner_->setup_cost();
}

void LaggedPreconditioner::set_up(const Operator& matrix) {
  ready_ = false;
  preconditioner_->set_up(matrix);
  responses_ = OutletResponses(matrix, *preconditioner_);
  ready_ = fresh_ = true;
  mass_ = matrix.scales.mass;
  extra_work_ = 0;
}

int LaggedPreconditioner::iteration_limit(int most_solves) const {
  return fresh_ ? most_solves : std::min(most_solves, 2 * fresh_solves_ + 8);
}

void LaggedPreconditioner::record(double work, int solves) {
  if (fresh_) fresh_solves_ = solves;
  least_work_ = fresh_ ? work : std::min(least_work_, work);
  extra_work_ += work - least_work_;
}

}  // namespace ensemble_ns
