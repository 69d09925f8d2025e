#pragma once

#include <vector>
#include "ensemble_ns/space/flow_state.h"
#include "ensemble_ns/space/member_lanes.h"
#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

/// Whether a boundary's data change with time.
bool boundary_depends_on_time(const Case& input);

/// Whether they or the data in the cells do.
bool data_depend_on_time(const Case& input);

/// The forcing, the viscosity, and the formulas of registered terms.
std::vector<Formula> formulas_of_momentum(const Case& input);
/// Those, and the scalars' diffusivities and sources.
std::vector<Formula> formulas_in_cells(const Case& input);
/// All formulas of a boundary condition.
std::vector<Formula> formulas_of(const BoundaryCondition& condition);

/// The first step's time, and times spread over the run.
std::vector<double> sample_times(const TimeSettings& time);

/// " for member 2 at (0.5, 1) at t = 3", as far as the formula depends on each.
std::string circumstances(const Formula& formula, int dimension, const Point& x, double t,
                          int member);

/// Fills `values`, [point][lane], and requires them to be positive. Does not communicate.
void evaluate_viscosity(const Formula& formula, const Space& space, const MemberLanes& lanes,
                        double t, std::vector<double>& values,
                        const Panel<double>& flow = FlowState::at_rest());

}  // namespace ensemble_ns
