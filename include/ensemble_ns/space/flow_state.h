#pragma once

#include <cmath>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "ensemble_ns/space/member_lanes.h"

namespace ensemble_ns {

/// The rows in which a residual is wanted, with the nodes and cells that they belong to.
struct Support {
  std::vector<Index> nodes;
  std::vector<Index> rows;
  std::vector<Index> cells;
};

/// Each member's least value so far, which several threads may lower.
struct LaneMinimum {
  std::mutex guard;
  Lanes values = all_lanes(INFINITY);
};

/// The flows of a panel of members, at which a residual is taken. Fields that it lacks are zero.
struct FlowState {
  const MemberLanes& members;
  double time = 0;
  const Panel<double>& flow = at_rest();
  const Panel<double>* rate = nullptr;  ///< du/dt
  /// The derivative of the rate by the flow, if a formula in time ties them. Else the rate and the
  /// lumped states are given.
  std::optional<double> mass = std::nullopt;
  /// [point][lane], with one point if it is uniform in space. It saves evaluating the formula.
  std::span<const double> viscosity{};
  std::span<const double> eddy_viscosity{};  ///< At each point, for all members.
  /// The velocity w, one lane wide, where convection is split as c(w; u, v) + c'(u - w; u, v).
  const double* mean_flow = nullptr;
  const Support* support = nullptr;  ///< Null for everywhere. Other rows may hold anything.
  /// The variables that follow the space's: fields on the pressure's nodes, side by side in a row.
  const Panel<double>* auxiliary = nullptr;

  /// A residual lowers it to the viscosities on this rank, or to zero for an unsound one.
  LaneMinimum* least_viscosity = nullptr;

  static const Panel<double>& at_rest() {
    static const Panel<double> none;
    return none;
  }
};

/// How much of a residual's derivative an operator holds. Each holds more than the one before.
enum class Tangent {
  oseen,   ///< The viscosity and the convecting velocity are given.
  picard,  ///< The viscosity follows the flow.
  newton,  ///< So does the convecting velocity.
  exact,   ///< So do the stabilizations, and what is too small or too dense to assemble.
};

/// Where and how the terms are differentiated. Below `newton`, the state's mean flow convects.
struct Linearization {
  FlowState state;
  Tangent tangent = Tangent::exact;
  double convection = 1;  ///< The factor of the convective terms.
  /// The viscosity that stands for all members': one number, or one for each point.
  std::span<const double> shared_viscosity{};
  /// Below `exact`, the share of the derivative of a viscosity that falls with the shear rate.
  double thinning = 0;
  /// With none, the iteration crawls near a yield surface, and with all it overshoots.
  static constexpr double relaxed_thinning = 0.7;

  /// For the boundary conditions of release 1.0, which are no part of a projection.
  static constexpr bool is_viscous() { return true; }
};

}  // namespace ensemble_ns
