#pragma once

#include <vector>

namespace ensemble_ns {

/// Where the search for one member's steady state stands.
struct PseudoTimeState {
  int member = 0;
  bool tries_newton = true;
  double step = 0;
  double newton_step = 0;  ///< From this step on, Newton's method gets another try.
  int cuts = 0;            ///< In a row.
  int attempts = 0;        ///< With those whose matrix was singular.
  int linearizations = 0;
  bool drifts = false;          ///< Whether a step has outlasted all viscous decay.
  bool viscosity_lags = false;  ///< Whether a frozen viscosity has proved too slow.
};

/// What a steady solve that was interrupted has done, on all ranks. Unless it is empty, each member
/// has two levels: its solution or last iterate, and its first guess on the present mesh.
struct SteadyProgress {
  std::vector<int> solved;
  std::vector<PseudoTimeState> started;
  int cycle = 0;  ///< How often the mesh has been adapted.

  /// Whether nothing has been done on the present mesh.
  bool empty() const { return solved.empty() && started.empty(); }
  bool has_begun() const { return cycle > 0 || !empty(); }
};

}  // namespace ensemble_ns
