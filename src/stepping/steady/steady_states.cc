#include "stepping/steady/steady_states.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "ensemble_ns/ensemble/parameter_space.h"
#include "stepping/steady/pseudo_time.h"

namespace ensemble_ns {

namespace {

/// Members stay with a shared Jacobian for as long as so many solves cut their correction to this
/// share. Between such rounds, those that are left move together into fewer panels.
constexpr int solves_per_round = 12;
constexpr double least_contraction = 0.1;

class Continuation {
 public:
  Continuation(const Equation& equation, const SteadyOptions& options, Ensemble& ensemble,
               StepRecord& record)
      : steady_(equation, ensemble, options.creeps),
        options_(options),
        ensemble_(ensemble),
        parameters_(ensemble.members),
        record_(record) {
    for (Batch* batch : ensemble.batches())
      for (int l = 0; l < batch->size(); ++l) homes_[batch->members[l]] = {batch, l};
  }

  /// Solves a few members that span the range first, since the others then start near their end.
  void solve_in_waves(std::vector<int> members) {
    for (std::size_t count = widest_panel; members.size() >= 2 * count && count <= 256; count *= 4)
      solve_wave(parameters_.take_spread(members, count));
    solve_wave(members);
  }

  /// A Jacobian that has served all members so far gets the first try.
  void solve_wave(std::vector<int> members) {
    solve(leaders_ == 1 && !solved_.empty() ? solve_together(std::move(members)) : members);
  }

  /// Each member's level is its own first guess. `next` takes its iterates.
  void solve(std::vector<int> members) {
    if (members.empty() || !goes_on()) return;
    const int leader = parameters_.central(members);
    std::erase(members, leader);
    ++leaders_;
    if (solve_alone(leader)) members = solve_together(members);
    parameters_.sort(members);
    const auto middle = members.begin() + std::ssize(members) / 2;
    solve({members.begin(), middle});
    solve({middle, members.end()});
  }

  /// Puts the solutions in the place of the first guesses.
  void finish() {
    for (const int member : solved_) {
      const auto [batch, lane] = homes_.at(member);
      for (int l = lane; l < (lane + 1 < batch->size() ? lane + 1 : batch->width); ++l)
        copy_lane(batch->next, lane, batch->levels[0], l);
    }
    ensemble_.for_each_batch([](Batch& batch) { batch.sum_levels(); });
  }

  SteadyOutcome outcome;

 private:
  bool goes_on() {
    if (options_.is_interrupted && !outcome.interrupted)
      outcome.interrupted = ensemble_.ranks.mesh.any(options_.is_interrupted());
    return !outcome.interrupted && (outcome.failures.empty() || !options_.ends_at_failure);
  }

  /// Adds to a member's first guess what has turned those of its neighbours into their solutions.
  void predict(int member) {
    const auto [to, lane] = homes_.at(member);
    copy_lane(to->levels[0], lane, to->next, lane);
    if (solved_.empty()) return;
    std::vector<double> change(to->next.rows());
    for (const auto& [neighbour, weight] : parameters_.interpolation(member, solved_)) {
      const std::vector<double>& known = changes_.at(neighbour);
      for (std::size_t row = 0; row < change.size(); ++row) change[row] += weight * known[row];
    }
    for (Index row = 0; row < to->next.rows(); ++row) to->next.row(row)[lane] += change[row];
  }

  void accept(int member) {
    const auto [batch, lane] = homes_.at(member);
    solved_.push_back(member);
    std::vector<double>& change = changes_[member];
    change.resize(batch->next.rows());
    for (Index row = 0; row < batch->next.rows(); ++row)
      change[row] = batch->next.row(row)[lane] - batch->levels[0].row(row)[lane];
  }

  Panel<double> iterates_of(const MemberLanes& members) const {
    Panel<double> flow(ensemble_.space.rows(), members.width);
    for (int l = 0; l < members.width; ++l) {
      const auto [batch, lane] = homes_.at(members.member(l));
      copy_lane(batch->next, lane, flow, l);
    }
    steady_.equation.prescribe(members, 0, flow);
    return flow;
  }

  void keep(const MemberLanes& members, const Panel<double>& flow) const {
    for (int l = 0; l < members.size(); ++l) {
      const auto [batch, lane] = homes_.at(members.member(l));
      copy_lane(flow, l, batch->next, lane);
    }
  }

  bool solve_alone(int member) {
    predict(member);
    const MemberLanes alone = ensemble_.lanes_of({member});
    Panel<double> flow = iterates_of(alone);
    const std::optional<std::string> cause = solve_by_pseudo_time(
        steady_, alone, [&] { return goes_on(); }, flow, record_);
    if (!cause) {
      keep(alone, flow);
      accept(member);
    } else if (!outcome.interrupted) {
      outcome.failures.push_back(
          {member, 0,
           fmt::format("Member {} did not converge to {}. {}", member + 1,
                       options_.creeps ? "its Stokes flow" : "a steady state", *cause)});
    }
    return !cause;
  }

  /// Returns those that the present Jacobian does not serve.
  std::vector<int> solve_together(std::vector<int> members) {
    parameters_.sort(members);
    for (const int member : members) predict(member);
    const Threads& threads = ensemble_.solver.threads;
    std::vector<int> left;
    while (!members.empty() && goes_on()) {
      const int width =
          std::ssize(members) > widest_panel / 2 * threads.size() ? widest_panel : widest_panel / 2;
      std::vector<MemberLanes> panels = into_lanes(ensemble_.members, members, width);
      std::vector<IterationResult> results(panels.size());
      threads.for_each(panels.size(), [&](int p) {
        const MemberLanes lanes = ensemble_.lanes_of(panels[p].members);
        Panel<double> flow = iterates_of(lanes);
        results[p] = steady_.iterate(lanes, INFINITY, solves_per_round, 0, flow);
        keep(lanes, flow);
      });
      members.clear();
      for (std::size_t p = 0; p < panels.size(); ++p)
        for (int l = 0; l < panels[p].size(); ++l) {
          const bool contracts =
              std::isfinite(results[p].norms[l]) && results[p].reductions[l] < least_contraction;
          if (has_converged(results[p], l))
            accept(panels[p].member(l));
          else
            (contracts ? members : left).push_back(panels[p].member(l));
        }
      record_.solves += std::ranges::max(results, {}, &IterationResult::solves).solves;
      record_.krylov_iterations +=
          std::ranges::max(results, {}, &IterationResult::krylov_iterations).krylov_iterations;
    }
    return left;
  }

  SteadyEquation steady_;
  const SteadyOptions& options_;
  Ensemble& ensemble_;
  const ParameterSpace parameters_;
  StepRecord& record_;
  std::map<int, std::pair<Batch*, int>> homes_;
  int leaders_ = 0;  ///< The members that were taken alone.
  std::vector<int> solved_;
  std::map<int, std::vector<double>> changes_;  ///< From first guess to solution, of those solved.
};

std::vector<MemberFailure> failures_of_all(const std::vector<MemberFailure>& mine,
                                           const Communicator& ranks) {
  std::vector<int> members;
  std::vector<char> texts;
  for (const MemberFailure& failure : mine) {
    members.push_back(failure.member);
    texts.insert(texts.end(), failure.message.c_str(),
                 failure.message.c_str() + failure.message.size() + 1);
  }
  texts = ranks.all_gather(texts);
  std::vector<MemberFailure> all;
  const char* text = texts.data();
  for (const int member : ranks.all_gather(members))
    text += all.emplace_back(MemberFailure{member, 0, text}).message.size() + 1;
  std::ranges::sort(all, {}, &MemberFailure::member);
  return all;
}

}  // namespace

SteadyOutcome solve_steady_states(const Equation& equation, const SteadyOptions& options,
                                  Ensemble& ensemble, StepRecord& record) {
  const auto timed = ensemble.solver.phases.enter("iteration");
  const Communicator& ranks = ensemble.ranks.members;
  Continuation continuation(equation, options, ensemble, record);
  ranks.together([&] { continuation.solve_in_waves(ensemble.own_members()); });
  continuation.finish();
  return {failures_of_all(continuation.outcome.failures, ranks),
          ranks.any(continuation.outcome.interrupted)};
}

}  // namespace ensemble_ns
