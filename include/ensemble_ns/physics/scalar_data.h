#pragma once

#include "ensemble_ns/physics/equation.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

/// Sets the scalars of a flow to their initial values.
void set_initial_scalars(const Case& input, const Space& space, const MemberLanes& members,
                         Panel<double>& flow);

/// The same for the start of a run. Under Method = steady the initial values are only a guess, and
/// one of zero says nothing of a temperature near 300 K. So such a scalar starts at the mean of its
/// boundary values or, if it has none, at the uniform value at which its sources balance.
void start_scalars(const Equation& equation, const MemberLanes& members, Panel<double>& flow);

/// Each member's mean over the nodes of all ranks, of one of a flow's fields.
Lanes nodal_mean(const Field& field, const Panel<double>& flow);

/// Whether some boundary gives a scalar's value.
bool has_given_value(const Case& input, int scalar);

/// What diffuses in through a boundary; zero unless the user gave it.
Formula given_flux(const BoundaryCondition& settings, int scalar);

/// Calls `use(loop, formula)` for the cells with the scalar's source, and for each patch with what
/// diffuses in there, unless the formula is zero.
void for_each_supply(const Equation& equation, const FlowState& state, int scalar,
                     const std::function<void(const PointLoop&, const Formula&)>& use);

}  // namespace ensemble_ns
