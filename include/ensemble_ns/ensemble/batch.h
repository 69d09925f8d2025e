#pragma once

#include <vector>

#include "ensemble_ns/linear/iteration.h"
#include "ensemble_ns/space/member_lanes.h"

namespace ensemble_ns {

/// The state of the members in one panel.
struct Batch : MemberLanes {
  /// So many levels give the first guess, which is often good enough for one solve per step.
  static constexpr int most_levels = 7;

  /// Starts with `n_levels` of zeros.
  Batch(MemberLanes lanes, const Space& space, int n_levels, int n_sums);

  /// out = weights[0] u^n + weights[1] u^(n-1) + ..., in the first `rows` rows.
  void combine_levels(const std::vector<double>& weights, Index rows, Panel<double>& out) const;

  /// Makes `next` the newest level.
  void accept();
  /// Renews the `sums` after the levels were set from outside.
  void sum_levels();

  std::vector<Panel<double>> levels;  ///< The newest first.
  Panel<double> next;                 ///< The step that is being solved for.
  /// The velocity of the newest levels, summed over the members.
  std::vector<std::vector<double>> sums;

  std::vector<double> viscosity;  ///< [point][lane], with one point if it is uniform in space.
  Lanes least_viscosity{};        ///< The one that the stability conditions may count on.
  /// That of `next`, as the last residual met it. Zero unless it is sound, and the solve converged.
  Lanes next_least_viscosity{};

  std::vector<Lanes> forces;  ///< As `Bodies::forces` gives them.
  std::vector<Lanes> next_forces;
  Lanes filter_change{};  ///< By how much the filter has changed `next`, as a root mean square.
  Contraction contraction;

  /// Those of a flow's rows, and then of so many fields side by side on the velocity's nodes.
  struct TimeIntegrals {
    Panel<double> values;
    int wall_fields = 0;
  };
  std::optional<TimeIntegrals> time_integrals;
};

inline void copy_lane(const Panel<double>& from, int from_lane, Panel<double>& to, int to_lane) {
  for (Index row = 0; row < to.rows(); ++row) to.row(row)[to_lane] = from.row(row)[from_lane];
}

}  // namespace ensemble_ns
