#pragma once

#include <vector>

#include "ensemble_ns/input/case.h"
#include "input/prm/settings.h"
#include "input/sections/names.h"

/// One reader for each subsection. They record errors in the settings instead of throwing.
namespace ensemble_ns::input {

/// These define the symbols, so they come first.
void read_constants(Settings& settings, Names& names);
void read_series(Settings& settings, Names& names);
/// The scalars, as the fields of a formula.
Settings::Fields read_scalar_names(Settings& settings, Names& names);
Members read_members(Settings& settings, Names& names);

MeshSettings read_mesh(Settings& settings, const Members& members);
FlowSettings read_flow(Settings& settings, const Members& members, const Settings::Fields& scalars);
std::vector<ScalarSettings> read_scalars(Settings& settings, const Members& members,
                                         const Settings::Fields& scalars);
std::vector<BoundaryCondition> read_boundaries(Settings& settings, const Members& members,
                                               const TimeSettings& time,
                                               const Settings::Fields& scalars);
TimeSettings read_time_stepping(Settings& settings);
StabilizationSettings read_stabilization(Settings& settings);
SolverSettings read_solver(Settings& settings);
ParallelSettings read_parallel(Settings& settings);
AdaptivitySettings read_adaptivity(Settings& settings);
OutputSettings read_output(Settings& settings, Names& names, const Case& input,
                           const Settings::Fields& scalars);

/// Refuses what the method cannot do, and warns of what is probably not meant together.
void check_combinations(Settings& settings, const Case& input);

/// Checks each member's value of a formula that needs no mesh and no time to be evaluated.
void check_values(Settings& settings, const std::string& key, const Formula& formula,
                  const Members& members, bool must_be_positive = false);
VectorFormula read_field(Settings& settings, const std::string& key, const Members& members,
                         const Settings::Fields& fields = {});
VectorFormula read_displacement(Settings& settings, const std::string& key, const Members& members);

}  // namespace ensemble_ns::input
