#pragma once

#include <optional>

#include "ensemble_ns/linear/shared_matrix.h"
#include "linear/iterative/multigrid.h"

namespace ensemble_ns {

/// An approximate inverse of S = B A^-1 B^T:
///
///     S^-1 = viscosity M^-1 + L^-1,      L = (kappa grad p, grad q),      A kappa = 1
///
/// The first term serves short waves of the pressure. Long ones drive the fluid as through a porous
/// medium, whose permeability kappa is the flow that a uniform force drives. Far from walls that is
/// 1 / mass, as with Cahouet and Chabard (1988). In a narrow gap it gives Reynolds's lubrication
/// equation.
class SchurComplement {
 public:
  explicit SchurComplement(const Space& space);

  /// `block` is a cycle for A.
  void set_up(const Operator& matrix, const Multigrid& block);

  /// p = -S^-1 r, from the pressure's own rows to all of its rows.
  void apply(const float* r, float* p, int width) const;

 private:
  const Space& space_;
  Multigrid mass_;
  std::optional<Multigrid> laplacian_;
  double viscosity_ = 0;
  double permeability_ = 0;  ///< The largest, by which the Laplacian is divided.
};

}  // namespace ensemble_ns
