#include "ensemble_ns/ensemble/viscosity.h"
#include <algorithm>
#include <cmath>
#include <numeric>
#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/physics/member_failures.h"

namespace ensemble_ns {

namespace {

/// nu* at each point. A preconditioner serves best with the geometric mean of the extremes.
std::vector<double> shared_viscosity(Sharing::Viscosity choice, const Group& group, std::size_t n) {
  std::vector<double> least(n, INFINITY), largest(n), mean(n);
  for (const Batch& batch : group.batches)
    for (std::size_t p = 0; p < n; ++p)
      for (int l = 0; l < batch.size(); ++l) {
        const double nu = batch.viscosity[p * batch.width + l];
        least[p] = std::min(least[p], nu);
        largest[p] = std::max(largest[p], nu);
        mean[p] += nu / group.size;
      }
  if (choice == Sharing::Viscosity::geometric_mean) {
    for (std::size_t p = 0; p < n; ++p) mean[p] = std::sqrt(least[p] * largest[p]);
    return mean;
  }
  if (choice == Sharing::Viscosity::mean) {
    group.peers.sum(mean);
    return mean;
  }
  group.peers.max(largest);
  return largest;
}

}  // namespace

std::vector<int> members_by_viscosity(const Members& members, const Formula& viscosity,
                                      const Space& space, const RankGrid& ranks) {
  const Geometry& geometry = space.geometry;
  std::vector<int> order(members.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<double> means(members.size()), values;
  MemberFailures unsound;
  for (const MemberLanes& panel : into_lanes(members, order, widest_panel))
    unsound.attempt(panel, [&](const MemberLanes& lanes) {
      evaluate_viscosity(viscosity, space, lanes, 0, values);
      const bool varies = viscosity.depends_on_space();
      for (std::size_t p = 0; p < values.size() / lanes.width; ++p) {
        const int n = geometry.points_per_cell();
        const double weight = varies ? geometry.weight(p / n, p % n) : 1;
        for (int l = 0; l < lanes.size(); ++l)
          means[lanes.members[l]] += weight * values[p * lanes.width + l];
      }
    });
  // These come first, and are for the checks of the data to refuse.
  for (const auto& [member, message] : unsound.messages()) means[member] = -INFINITY;
  ranks.mesh.sum(means);
  std::ranges::stable_sort(order, {}, [&](int member) { return means[member]; });
  // Among equal means the number decides, and not the rounding, which depends on the ranks.
  for (auto first = order.begin(); first != order.end();) {
    const double limit = means[*first] * (1 + 1e-9);
    const auto end =
        std::find_if(first, order.end(), [&](int member) { return means[member] > limit; });
    std::sort(std::exchange(first, end), end);
  }
  return order;
}

bool follows_shear_rate_alone(const Ensemble& ensemble) {
  const Formula& nu = ensemble.viscosity;
  for (int s = 0; s < std::ssize(ensemble.space.scalars); ++s)
    if (nu.uses_field(flow_field::first_scalar + s)) return false;
  return nu.depends_on_flow() && !nu.uses_position() && !nu.depends_on_time();
}

bool take_least_viscosities(Ensemble& ensemble) {
  bool is_lacking = !follows_shear_rate_alone(ensemble);
  for (Batch* batch : ensemble.batches()) {
    const Lanes least = std::exchange(batch->next_least_viscosity, {});
    is_lacking = is_lacking || std::count(least.begin(), least.begin() + batch->size(), 0) > 0;
    if (!is_lacking) batch->least_viscosity = least;
  }
  return !ensemble.ranks.members.any(is_lacking);
}

ViscosityRatios set_viscosity(const Ensemble& ensemble, double t, Group& group, bool at_next) {
  const Communicator& mesh = ensemble.ranks.mesh;
  const std::size_t n = ensemble.viscosity.depends_on_space() ? ensemble.space.n_points() : 1;
  group.peers.together([&] {
    mesh.together([&] {
      ensemble.solver.threads.for_each(group.batches.size(), [&](int b) {
        Batch& batch = group.batches[b];
        evaluate_viscosity(ensemble.viscosity, ensemble.space, batch, t, batch.viscosity,
                           at_next ? batch.next : batch.levels[0]);
      });
    });
  });
  group.viscosity = shared_viscosity(ensemble.sharing.viscosity, group, n);

  std::array<double, 2> extremes = {-1, 1};  // Minus the least ratio, and the largest.
  for (Batch& batch : group.batches) {
    batch.least_viscosity = all_lanes(INFINITY);
    for (std::size_t p = 0; p < n; ++p)
      for (int l = 0; l < batch.size(); ++l) {
        const double nu = batch.viscosity[p * batch.width + l], shared = group.viscosity[p];
        extremes = {std::max(extremes[0], -shared / nu), std::max(extremes[1], shared / nu)};
        // At order 1 an explicit excess over nu* takes from the dissipation. Past the bound's
        // reach, where only a fixed step goes on, the plain viscosity keeps the numbers finite.
        const bool takes = ensemble.sharing.viscosity == Sharing::Viscosity::mean &&
                           ensemble.sharing.order == 1 && nu > shared && nu < 2 * shared;
        batch.least_viscosity[l] = std::min(batch.least_viscosity[l], takes ? 2 * shared - nu : nu);
      }
    mesh.min(batch.least_viscosity);
  }
  mesh.max(extremes);
  group.peers.max(extremes);
  return {-extremes[0], extremes[1]};
}

}  // namespace ensemble_ns
