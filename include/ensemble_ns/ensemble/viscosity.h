#pragma once

#include "ensemble_ns/ensemble/ensemble.h"

namespace ensemble_ns {

/// The least and the largest of nu* / nu_j, over the members that share nu*, space and time.
struct ViscosityRatios {
  double low = 1;
  double high = 1;
};

/// All members, by their viscosity's mean over the domain at the start.
std::vector<int> members_by_viscosity(const Members& members, const Formula& viscosity,
                                      const Space& space, const RankGrid& ranks);

/// Whether the viscosity follows the shear rate alone. A fully implicit step then needs only each
/// member's least, which its residual finds, unless it builds an operator.
bool follows_shear_rate_alone(const Ensemble& ensemble);
/// Takes the batches' `next_least_viscosity`, if all have one. Collective.
bool take_least_viscosities(Ensemble& ensemble);

/// Sets the viscosities of time `t` in one of the ensemble's groups and its batches. One that
/// depends on the flow is taken at the newest level, or else `at_next`.
ViscosityRatios set_viscosity(const Ensemble& ensemble, double t, Group& group,
                              bool at_next = false);

}  // namespace ensemble_ns
