#include "stepping/steady/steady_states.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "ensemble_ns/ensemble/parameter_space.h"
#include "ensemble_ns/physics/member_failures.h"
#include "stepping/steady/pseudo_time.h"

namespace ensemble_ns {

namespace {

/// Members stay with a shared Jacobian for as long as so many solves cut their correction to this
/// share. Between such rounds, those that are left move together into fewer panels.
constexpr int solves_per_round = 12;
constexpr double least_contraction = 0.1;
/// A round can be interrupted after so many.
constexpr std::size_t panels_per_thread = 8;

class Continuation {
 public:
  Continuation(const Equation& equation, const SteadyOptions& options, Ensemble& ensemble,
               StepRecord& record)
      : steady_(equation, ensemble),
        options_(options),
        ensemble_(ensemble),
        parameters_(ensemble.members),
        record_(record) {
    for (Batch* batch : ensemble.batches())
      for (int l = 0; l < batch->size(); ++l) places_[batch->members[l]] = {batch, l};
  }

  /// Takes up the members that an earlier solve has solved or started, and returns the others.
  std::vector<int> resume(const SteadyProgress& progress) {
    std::vector<int> left = ensemble_.own_members();
    if (progress.empty()) return left;
    for (Batch* batch : ensemble_.batches()) {
      std::swap(batch->next, batch->levels[0]);
      std::swap(batch->levels[0], batch->levels[1]);
    }
    std::set<int> taken;
    for (const int member : progress.solved)
      if (places_.contains(member) && taken.insert(member).second) accept(member);
    for (const PseudoTimeState& state : progress.started)
      if (places_.contains(state.member) && taken.insert(state.member).second) solve_alone(state);
    std::erase_if(left, [&](int member) { return taken.contains(member); });
    return left;
  }

  /// Solves a few members that span the range first, since the others then start near their end.
  void solve_in_waves(std::vector<int> members) {
    for (std::size_t count = widest_panel; members.size() >= 2 * count && count <= 256; count *= 4)
      solve_wave(parameters_.take_spread(members, count));
    solve_wave(members);
  }

  /// A Jacobian that has served all members so far gets the first try.
  void solve_wave(std::vector<int> members) {
    solve(leaders_ == 1 && has_jacobian_ ? solve_together(std::move(members)) : members);
  }

  /// Each member's level is its own first guess. `next` takes its iterates.
  void solve(std::vector<int> members) {
    if (members.empty() || !goes_on()) return;
    const int leader = parameters_.central(members);
    std::erase(members, leader);
    predict(leader);
    if (solve_alone({leader})) members = solve_together(members);
    parameters_.sort(members);
    const auto middle = members.begin() + std::ssize(members) / 2;
    solve({members.begin(), middle});
    solve({middle, members.end()});
  }

  /// Puts the solutions and iterates in the place of the first guesses, which become the level
  /// before if the solve is to go on.
  void finish(bool goes_on_later) {
    ensemble_.forget_history();
    if (goes_on_later) {
      for (Batch* batch : ensemble_.batches())
        batch->levels.emplace_back(batch->next.rows(), batch->width).copy_from(batch->levels[0]);
      ensemble_.past_steps = {1};
    }
    const auto take = [&](int member) {
      const auto [batch, lane] = places_.at(member);
      for (int l = lane; l < (lane + 1 < batch->size() ? lane + 1 : batch->width); ++l)
        copy_lane(batch->next, lane, batch->levels[0], l);
    };
    std::ranges::for_each(solved_, take);
    for (const PseudoTimeState& state : started_) take(state.member);
    ensemble_.for_each_batch([](Batch& batch) { batch.sum_levels(); });
  }

  SteadyProgress progress() const { return {solved_, started_}; }

  SteadyOutcome outcome;

 private:
  bool goes_on() {
    const auto says_so = [](const std::function<bool()>& question) {
      return question && question();
    };
    if (options_.is_interrupted && !outcome.interrupted)
      outcome.interrupted = ensemble_.ranks.mesh.any(
          says_so(options_.is_interrupted) || (has_worked_ && says_so(options_.is_pause_due)));
    return !outcome.interrupted && (outcome.failures.empty() || !options_.ends_at_failure);
  }

  void report(SteadyRecord record) {
    has_worked_ = true;
    record.solved = solved_.size();
    record.members = places_.size();
    if (options_.report) options_.report(record);
  }

  /// Of a member on its own, over the `largest` in each field, which it raises.
  double relative_residual(const MemberLanes& member, const Panel<double>& flow,
                           std::vector<double>& largest) const {
    const std::vector<double> norms = steady_.residual_norms(member, flow);
    largest.resize(norms.size());
    double ratio = 0;
    for (std::size_t field = 0; field < norms.size(); ++field) {
      largest[field] = std::fmax(largest[field], norms[field]);
      // Each solve meets the continuity equation, so its residual is all rounding.
      if (field != 1 && largest[field] > 0) ratio = std::max(ratio, norms[field] / largest[field]);
    }
    return ratio;
  }

  /// Adds to a member's first guess what has turned those of its neighbours into their solutions.
  void predict(int member) {
    const auto [to, lane] = places_.at(member);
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
    const auto [batch, lane] = places_.at(member);
    solved_.push_back(member);
    std::vector<double>& change = changes_[member];
    change.resize(batch->next.rows());
    for (Index row = 0; row < batch->next.rows(); ++row)
      change[row] = batch->next.row(row)[lane] - batch->levels[0].row(row)[lane];
  }

  Panel<double> iterates_of(const MemberLanes& members) const {
    Panel<double> flow(ensemble_.space.rows(), members.width);
    for (int l = 0; l < members.width; ++l) {
      const auto [batch, lane] = places_.at(members.member(l));
      copy_lane(batch->next, lane, flow, l);
    }
    steady_.equation.prescribe(members, 0, flow);
    return flow;
  }

  void keep(const MemberLanes& members, const Panel<double>& flow) const {
    for (int l = 0; l < members.size(); ++l) {
      const auto [batch, lane] = places_.at(members.member(l));
      copy_lane(flow, l, batch->next, lane);
    }
  }

  /// Starts from the member's iterate.
  bool solve_alone(PseudoTimeState state) {
    const int member = state.member;
    const MemberLanes alone = ensemble_.lanes_of({member});
    Panel<double> flow = iterates_of(alone);
    std::vector<double> largest;
    if (options_.report) relative_residual(alone, flow, largest);
    const std::optional<std::string> cause = solve_by_pseudo_time(
        steady_, alone, [&] { return goes_on(); },
        [&] {
          report({.member = member,
                  .iteration = state.attempts,
                  .pseudo_time_step = state.tries_newton ? INFINITY : state.step,
                  .residual = options_.report ? relative_residual(alone, flow, largest) : 0});
        },
        state, flow, record_);
    ++leaders_;
    has_jacobian_ = !cause;
    if (!cause) {
      keep(alone, flow);
      accept(member);
    } else if (outcome.interrupted) {
      keep(alone, flow);
      started_.push_back(state);
    } else {
      outcome.failures.push_back(
          {member, 0,
           fmt::format("Member {} did not converge to {}. {}", member + 1,
                       steady_.is_stokes() ? "its Stokes flow" : "a steady state", *cause)});
    }
    return !cause;
  }

  /// Returns those that the present Jacobian does not serve.
  std::vector<int> solve_together(std::vector<int> members) {
    parameters_.sort(members);
    if (!goes_on()) return {};
    for (const int member : members) predict(member);
    std::vector<int> left;
    while (!members.empty() && goes_on()) members = take_round(members, left);
    return left;
  }

  /// Returns the members that deserve another round, and adds those that do not to `left`.
  std::vector<int> take_round(const std::vector<int>& members, std::vector<int>& left) {
    const Threads& threads = ensemble_.solver.threads;
    const int width =
        std::ssize(members) > widest_panel / 2 * threads.size() ? widest_panel : widest_panel / 2;
    const std::vector<MemberLanes> all = into_lanes(ensemble_.members, members, width);
    std::vector<int> again;
    int solves = 0, krylov_iterations = 0;
    for (std::span rest = all; !rest.empty() && goes_on();) {
      const std::span panels =
          rest.first(std::min<std::size_t>(rest.size(), panels_per_thread * threads.size()));
      rest = rest.subspan(panels.size());
      std::vector<SteadyResult> results(panels.size());
      threads.for_each(panels.size(), [&](int p) {
        const MemberLanes lanes = ensemble_.lanes_of(panels[p].members);
        Panel<double> flow = iterates_of(lanes);
        results[p] = steady_.iterate(lanes, INFINITY, solves_per_round, 0, flow);
        keep(lanes, flow);
      });
      for (std::size_t p = 0; p < panels.size(); ++p) {
        solves = std::max(solves, results[p].solves);
        krylov_iterations = std::max(krylov_iterations, results[p].krylov_iterations);
        for (int l = 0; l < panels[p].size(); ++l) {
          const bool contracts = std::isfinite(results[p].norms[l]) && !results[p].drifting[l] &&
                                 results[p].reductions[l] < least_contraction;
          if (has_converged(results[p], l))
            accept(panels[p].member(l));
          else
            (contracts ? again : left).push_back(panels[p].member(l));
        }
      }
      report({});
    }
    record_.solves += solves;
    record_.krylov_iterations += krylov_iterations;
    return again;
  }

  SteadyEquation steady_;
  const SteadyOptions& options_;
  Ensemble& ensemble_;
  const ParameterSpace parameters_;
  StepRecord& record_;
  std::map<int, std::pair<Batch*, int>> places_;  ///< Each member's batch and lane.
  bool has_worked_ = false;
  bool has_jacobian_ = false;  ///< Whether the last member that was taken alone has left one.
  std::vector<PseudoTimeState> started_;
  int leaders_ = 0;  ///< The members that were taken alone.
  std::vector<int> solved_;
  std::map<int, std::vector<double>> changes_;  ///< From first guess to solution, of those solved.
};

std::vector<MemberFailure> failures_of_all(const std::vector<MemberFailure>& mine,
                                           const Communicator& ranks) {
  MemberFailures failures;
  for (const MemberFailure& failure : mine) failures.add(failure.member, failure.message);
  failures.share(ranks);
  std::vector<MemberFailure> all;
  all.reserve(failures.messages().size());
  for (const auto& [member, message] : failures.messages()) all.push_back({member, 0, message});
  return all;
}

}  // namespace

SteadyOutcome solve_steady_states(const Equation& equation, const SteadyOptions& options,
                                  Ensemble& ensemble, StepRecord& record) {
  const auto timed = ensemble.solver.phases.enter("iteration");
  const Communicator& ranks = ensemble.ranks.members;
  Continuation continuation(equation, options, ensemble, record);
  ranks.together([&] { continuation.solve_in_waves(continuation.resume(options.progress)); });
  SteadyOutcome outcome{failures_of_all(continuation.outcome.failures, ranks),
                        ranks.any(continuation.outcome.interrupted)};
  if (outcome.interrupted) {
    const SteadyProgress own = continuation.progress();
    outcome.progress = {ranks.all_gather(own.solved), ranks.all_gather(own.started)};
  }
  continuation.finish(!outcome.progress.empty());
  return outcome;
}

}  // namespace ensemble_ns
