#pragma once

#include "ensemble_ns/analysis/snapshot.h"
#include "ensemble_ns/ensemble/ensemble.h"
#include "ensemble_ns/ensemble/time_averages.h"
#include "ensemble_ns/physics/load.h"

namespace ensemble_ns {

/// The statistics over the members that have not failed, and the chosen ones, on this rank's part
/// of the mesh.
Snapshot take_snapshot(const Equation& equation, const TimeAverages* averages,
                       const Ensemble& ensemble, double t);
/// The same with the velocity and the pressure per density alone.
Snapshot take_snapshot(const Load& load, std::span<const int> field_members,
                       const Ensemble& ensemble, double t);

/// The parts of all ranks of the mesh, with the statistics of the flow and the scalars, on the
/// first of them.
std::vector<Snapshot> gather_statistics(const Snapshot& piece, const Communicator& ranks);

}  // namespace ensemble_ns
