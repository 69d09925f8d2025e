#include "time/schemes/implicit_scheme.h"
#include <algorithm>
#include <climits>
#include <cmath>
#include <set>
#include "ensemble_ns/kernels/vectors.h"
#include "time/schemes/step_iteration.h"

namespace ensemble_ns {

namespace {

/// Members that need more solves than this with a new preconditioner get one of their own.
constexpr int slow_solves = 16;

IterationResult solve_nonlinear(const Scheme::Step& step, const Ensemble& ensemble,
                                const Group& group, int most_solves, Batch& batch) {
  const Bdf& bdf = step.bdf;
  const Space& space = ensemble.space;
  const Index rows = space.evolving_rows();
  Scratch<double> sources(space.rows(), batch.width), history(space.rows(), batch.width),
      rate(space.rows(), batch.width);
  step.equation.set_sources(batch, bdf.time, sources);
  batch.combine_levels(bdf.history, rows, history);

  LaneMinimum least;
  const bool finds_least = follows_shear_rate_alone(ensemble);
  const auto residual = [&](const Panel<double>& u, const Support* support, Panel<double>& result) {
    combine(rate.data(), {{bdf.mass, u.data()}, {1, history.data()}},
            std::size_t(rows) * batch.width);
    FlowState state = ensemble.state_of(batch, bdf.time, u, &rate);
    state.support = support;
    state.mass = bdf.mass;
    if (finds_least && !support) (state.least_viscosity = &least)->values = all_lanes(INFINITY);
    result.copy_from(sources);
    step.equation.form().add_residual(state, result);
    return state;
  };
  const IterationResult result = iterate_step(step, ensemble, group, residual, most_solves, batch);
  if (finds_least) space.ranks().min(least.values);
  batch.next_least_viscosity = finds_least && result.unconverged.none() ? least.values : Lanes();
  return result;
}

bool may_split(const Ensemble& ensemble, const Group& group) {
  return group.size > 1 && ensemble.solver.settings.reuse_factorization &&
         ensemble.groups.size() <
             ensemble.first_groups().size() + ensemble.solver.spare_preconditioners;
}

/// The mean of the members' last iterates, unless one of them has overflowed.
std::optional<std::vector<double>> mean_iterate(const Space& space, const Group& group) {
  const Panel<double> state = mean_state(space, group, nullptr);
  std::vector<double> mean(state.data(), state.row(space.velocity.rows()));
  const double squares = space.ranks().sum(dot(mean.data(), mean.data(), mean.size(), 1)[0]);
  if (!std::isfinite(squares)) return {};
  return mean;
}

/// With `goes_on`, the iteration starts from the last iterates, and the group's mean is theirs.
SharedSystem system_of(const Scheme::Step& step, const Ensemble& ensemble, Group& group,
                       int most_solves, bool goes_on) {
  SharedSystem system{&group.preconditioner, step.bdf.mass};
  system.linearize = [&, goes_on] {
    if (!goes_on) group.take_mean(step.bdf.extrapolation);
    if (goes_on ? ensemble.viscosity.depends_on_flow() : follows_shear_rate_alone(ensemble))
      set_viscosity(ensemble, step.bdf.time, group, goes_on);
    Panel<double> state;
    if (step.equation.needs_state())
      state = mean_state(ensemble.space, group, goes_on ? nullptr : &step.bdf);
    return StepLinearization(step, ensemble, group, Tangent::picard, 1, std::move(state))
        .linearize(step.equation, group);
  };
  system.solve = [&, goes_on](Batch& batch, int limit) {
    if (!goes_on) predict(step, ensemble, batch);
    return solve_nonlinear(step, ensemble, group, limit, batch);
  };
  system.most_solves = std::min(most_solves, ensemble.solver.settings.maximum_iterations);
  for (Batch& batch : group.batches) system.batches.push_back(&batch);
  return system;
}

/// Goes on with a preconditioner that is built on the iterates. Returns false if that cannot be.
bool rebuild(const Scheme::Step& step, Ensemble& ensemble, Group& group, bool is_last,
             SharedSystem& system, StepRecord& record) {
  std::optional<std::vector<double>> mean = mean_iterate(ensemble.space, group);
  if (!mean) return false;
  group.mean = std::move(*mean);
  group.preconditioner.discard();
  SharedSystem again = system_of(
      step, ensemble, group, may_split(ensemble, group) || !is_last ? slow_solves : INT_MAX, true);
  try {
    ensemble.solver.solve({&again, 1}, record);
  } catch (const Error& error) {
    if (error.code() != ExitCode::numerics_failed) throw;
    // Iterates that diverge can make the matrix singular. A shorter step may still succeed.
    return false;
  }
  // One member's wild iterates spoil the new preconditioner for all.
  for (std::size_t b = 0; b < again.results.size(); ++b)
    again.results[b].first_corrections = system.results[b].first_corrections;
  system = std::move(again);
  return true;
}

/// In a long step the flow leaves E far behind. So a nonlinear iteration that is slow even with a
/// new preconditioner goes on with one that is built on its iterates.
std::vector<SharedSystem> solve_groups(const Scheme::Step& step, Ensemble& ensemble,
                                       StepRecord& record) {
  const bool may_rebuild = ensemble.solver.settings.reuse_factorization;
  std::vector<SharedSystem> systems;
  for (Group& group : ensemble.groups)
    systems.push_back(system_of(step, ensemble, group, may_rebuild ? slow_solves : INT_MAX, false));
  ensemble.solver.solve(systems, record);
  // The viscosity of the iterates may itself take some rounds to settle, as when a power law leaves
  // rest. That of a fluid that yields takes many, and a shorter step does not help it.
  const int settling = ensemble.viscosity.uses_field(flow_field::shear_rate) ? 64 : 8;
  const int rounds = !may_rebuild ? 0 : ensemble.viscosity.depends_on_flow() ? settling : 1;
  for (std::size_t g = 0; g < systems.size(); ++g)
    for (int left = rounds; left > 0 && !systems[g].failures().empty(); --left)
      if (!rebuild(step, ensemble, ensemble.groups[g], left == 1, systems[g], record)) break;
  return systems;
}

void regroup(double t, const std::vector<std::vector<int>>& members, Ensemble& ensemble) {
  ensemble.regroup(members);
  for (Group& group : ensemble.groups) set_viscosity(ensemble, t, group);
}

/// Parts the slow members of a group from the others, or halves it if all are slow.
bool split_slow_group(double t, const std::vector<SharedSystem>& systems, Ensemble& ensemble) {
  for (std::size_t g = 0; g < systems.size(); ++g) {
    std::vector<int> slow = systems[g].failures();
    if (slow.empty() || !may_split(ensemble, ensemble.groups[g])) continue;
    std::vector<std::vector<int>> members;
    for (const Group& group : ensemble.groups) members.push_back(group.members());
    if (slow.size() == members[g].size()) slow.resize(slow.size() / 2);
    const std::set<int> parted(slow.begin(), slow.end());
    std::erase_if(members[g], [&](int member) { return parted.contains(member); });
    members.push_back(slow);
    regroup(t, members, ensemble);
    return true;
  }
  return false;
}

}  // namespace

std::optional<StepFailure> ImplicitScheme::solve(const Step& step, Ensemble& ensemble,
                                                 StepRecord& record) const {
  std::optional<StepFailure> failure = worst_failure(step.bdf, ensemble, true, [&] {
    std::vector<SharedSystem> systems;
    do {
      systems = solve_groups(step, ensemble, record);
    } while (split_slow_group(step.bdf.time, systems, ensemble));
    return systems;
  });
  // At a shorter step the members are closer to each other again.
  if (failure && ensemble.groups.size() > ensemble.first_groups().size())
    regroup(step.bdf.time, ensemble.first_groups(), ensemble);
  return failure;
}

}  // namespace ensemble_ns
