#include "ensemble_ns/ensemble/ensemble.h"

#include <algorithm>
#include <map>
#include <set>

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/kernels/vectors.h"

namespace ensemble_ns {

std::vector<double> mean_extrapolation(const std::vector<const Batch*>& batches,
                                       const std::vector<double>& weights, int n_members,
                                       Index rows, const Communicator& peers) {
  std::vector<double> mean(rows);
  for (const Batch* batch : batches) {
    ENSEMBLE_NS_ASSERT(weights.size() <= batch->sums.size());
    std::vector<Multiple> terms = {{1, mean.data()}};
    for (std::size_t k = 0; k < weights.size(); ++k)
      terms.push_back({weights[k] / n_members, batch->sums[k].data()});
    combine(mean.data(), terms, rows);
  }
  peers.sum(mean);
  return mean;
}

void Group::take_mean(const std::vector<double>& weights) {
  std::vector<const Batch*> mine;
  for (const Batch& batch : batches) mine.push_back(&batch);
  mean = mean_extrapolation(mine, weights, size, mean.size(), peers);
}

std::vector<int> Group::members() const {
  std::vector<int> result;
  for (const Batch& batch : batches)
    result.insert(result.end(), batch.members.begin(), batch.members.end());
  return result;
}

void Ensemble::add_group(std::span<const int> mine, int size, Communicator peers) {
  constexpr auto flow = Operator::Kind::flow;
  groups.push_back({size,
                    std::move(peers),
                    {solver.preconditioners.make(flow, sharing.krylov_reduction),
                     solver.settings.reuse_factorization},
                    std::vector<double>(space.velocity.rows())});

  // Wide panels use each matrix entry better, as long as every thread gets one.
  const bool wide = std::ssize(mine) > widest_panel / 2 * solver.threads.size();
  for (MemberLanes& lanes : into_lanes(members, mine, wide ? widest_panel : widest_panel / 2))
    groups.back().batches.emplace_back(std::move(lanes), space, past_steps.size() + 1,
                                       sharing.order);
  for (Batch& batch : groups.back().batches) equip(batch);
}

void Ensemble::individualize(MemberLanes& lanes) const {
  lanes.displace(shapes_, space.dimension);
  for (int l = 0; !least_shear_rates_.empty() && l < lanes.width; ++l)
    lanes.least_shear_rates[l] = least_shear_rates_.at(lanes.member(l));
}

void Ensemble::equip(Batch& batch) const {
  individualize(batch);
  if (wall_fields_ && !batch.time_integrals)
    batch.time_integrals = {
        {space.rows() + *wall_fields_ * space.velocity_nodes.size(), batch.width}, *wall_fields_};
}

std::vector<int> Ensemble::own_members() const {
  std::vector<int> all;
  for (const Batch* batch : batches())
    all.insert(all.end(), batch->members.begin(), batch->members.end());
  return all;
}

void Ensemble::displace(Shapes own) {
  shapes_ = std::move(own);
  for (Batch* batch : batches()) equip(*batch);
}

void Ensemble::bound_shear_rates(const std::function<Lanes(const MemberLanes&)>& of) {
  for (Batch* batch : batches()) {
    batch->least_shear_rates = of(*batch);
    for (int l = 0; l < batch->size(); ++l)
      least_shear_rates_[batch->members[l]] = batch->least_shear_rates[l];
  }
}

void Ensemble::reserve_time_integrals(int wall_fields) {
  wall_fields_ = wall_fields;
  for (Batch* batch : batches()) equip(*batch);
}

MemberLanes Ensemble::lanes_of(std::vector<int> chosen) const {
  MemberLanes lanes(members, std::move(chosen));
  individualize(lanes);
  return lanes;
}

Ensemble::Ensemble(const Members& all, const Formula& nu, const Sharing& shared,
                   const SharedSolver& by, std::span<const int> sorted, std::vector<int> dropped,
                   std::vector<double> steps)
    : members(all),
      viscosity(nu),
      sharing(shared),
      solver(by),
      space(by.space),
      ranks(by.ranks),
      past_steps(std::move(steps)),
      dropped_(std::move(dropped)) {
  ENSEMBLE_NS_ASSERT(std::ssize(sorted) == members.size() && size() >= 1);
  const std::set<int> gaps(dropped_.begin(), dropped_.end());
  const auto survivors = [&](long first, long end) {
    std::vector<int> left;
    for (long i = first; i < end; ++i)
      if (!gaps.contains(sorted[i])) left.push_back(sorted[i]);
    return left;
  };
  const auto cut = [&](long part, long parts) { return part * std::ssize(sorted) / parts; };
  const int rank = ranks.members.rank(), n_ranks = ranks.members.size();
  const bool coupled = sharing.matrix == Sharing::Matrix::equation;
  const int n_groups = sharing.matrix == Sharing::Matrix::none ? members.size() : members.groups;
  for (int g = 0; g < n_groups; ++g) {
    const std::vector<int> mine = survivors(std::max(cut(g, n_groups), cut(rank, n_ranks)),
                                            std::min(cut(g + 1, n_groups), cut(rank + 1, n_ranks)));
    const int count =
        coupled ? survivors(cut(g, n_groups), cut(g + 1, n_groups)).size() : mine.size();
    if (count == 0) continue;
    add_group(mine, count, coupled ? ranks.members : Communicator());
    first_groups_.push_back(mine);
  }
}

std::vector<Batch*> Ensemble::batches() {
  std::vector<Batch*> all;
  for (Group& group : groups)
    for (Batch& batch : group.batches) all.push_back(&batch);
  return all;
}

std::vector<const Batch*> Ensemble::batches() const {
  const std::vector<Batch*> all = const_cast<Ensemble*>(this)->batches();
  return {all.begin(), all.end()};
}

void Ensemble::for_each_batch(const std::function<void(Batch&)>& task) {
  const std::vector<Batch*> all = batches();
  solver.threads.for_each(all.size(), [&](int i) { task(*all[i]); });
}

std::vector<double> Ensemble::by_member(const std::function<Lanes(const Batch&)>& of) const {
  std::vector<double> values(members.size());
  const std::vector<const Batch*> all = batches();
  solver.threads.for_each(all.size(), [&](int b) {
    const Lanes lanes = of(*all[b]);
    for (int l = 0; l < all[b]->size(); ++l) values[all[b]->members[l]] = lanes[l];
  });
  ranks.members.sum(values);
  return values;
}

void Ensemble::accept(double step) {
  past_steps.insert(past_steps.begin(), step);
  if (past_steps.size() == Batch::most_levels) past_steps.pop_back();
  for_each_batch([](Batch& batch) { batch.accept(); });
}

void Ensemble::forget_history() {
  past_steps.clear();
  for (Batch* batch : batches()) batch->levels.resize(1);
}

void Ensemble::copy_members(const std::vector<Group>& others) {
  std::map<int, std::pair<const Batch*, int>> places;
  for (const Group& group : others)
    for (const Batch& batch : group.batches)
      for (int l = 0; l < batch.size(); ++l) places[batch.members[l]] = {&batch, l};
  for_each_batch([&](Batch& batch) {
    for (int l = 0; l < batch.width; ++l) {
      const auto place = places.find(batch.member(l));
      if (place == places.end()) continue;
      const auto [from, lane] = place->second;
      for (std::size_t k = 0; k < batch.levels.size(); ++k)
        copy_lane(from->levels[k], lane, batch.levels[k], l);
      if (batch.time_integrals && from->time_integrals)
        copy_lane(from->time_integrals->values, lane, batch.time_integrals->values, l);
      batch.forces.resize(from->forces.size());
      for (std::size_t k = 0; k < batch.forces.size(); ++k)
        batch.forces[k][l] = from->forces[k][lane];
    }
    batch.sum_levels();
  });
}

void Ensemble::regroup(const std::vector<std::vector<int>>& lists) {
  const std::vector<Group> old = std::exchange(groups, {});
  for (const std::vector<int>& mine : lists) add_group(mine, mine.size(), Communicator());
  copy_members(old);
}

}  // namespace ensemble_ns
