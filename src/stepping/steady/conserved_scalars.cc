#include "stepping/steady/conserved_scalars.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/lapack.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/physics/scalar_data.h"
#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {

namespace {

/// An orthonormal basis of the null space of a Gram matrix of n vectors, of any lengths.
std::vector<std::vector<double>> null_space(std::vector<double> gram, int n) {
  std::vector<double> scales(n), values(n), work(3 * std::size_t(n));
  for (int i = 0; i < n; ++i) scales[i] = gram[i * n + i] > 0 ? 1 / std::sqrt(gram[i * n + i]) : 1;
  for (int k = 0; k < n * n; ++k) gram[k] *= scales[k / n] * scales[k % n];
  const int work_size = work.size();
  int status = 0;
  dsyev_("V", "U", &n, gram.data(), &n, values.data(), work.data(), &work_size, &status, 1, 1);

  std::vector<std::vector<double>> basis;
  for (int k = 0; status == 0 && k < n && values[k] < 1e-12; ++k) {
    std::vector<double> w(n);
    for (int i = 0; i < n; ++i) w[i] = scales[i] * gram[k * n + i];
    for (const std::vector<double>& other : basis) {
      const double along = std::inner_product(w.begin(), w.end(), other.begin(), 0.);
      for (int i = 0; i < n; ++i) w[i] -= along * other[i];
    }
    const double length = std::sqrt(std::inner_product(w.begin(), w.end(), w.begin(), 0.));
    for (double& weight : w) weight /= length;
    basis.push_back(std::move(w));
  }
  return basis;
}

double weighted_sum(const std::vector<double>& weights, const std::vector<Lanes>& values,
                    int lane) {
  double sum = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) sum += weights[i] * values[i][lane];
  return sum;
}

void sum_over_ranks(const Space& space, std::vector<Lanes>& values) {
  space.ranks().sum({values[0].data(), values.size() * widest_panel});
}

}  // namespace

SourceResponses::SourceResponses(const Case& input, const Operator& matrix,
                                 const Preconditioner& inverse) {
  const Space& space = *matrix.space;
  for (int s = 0; matrix.has_scalars() && s < std::ssize(space.scalars); ++s) {
    if (has_given_value(input, s)) continue;
    // This strength changes a sealed scalar by one.
    Panel<double> ones(space.rows(), 1), load(space.rows(), 1);
    std::ranges::fill(space.scalars[s].in(ones), 1);
    Helmholtz{.mass = matrix.scales.mass, .first_variable = space.scalar_variable(s)}.add_product(
        space, ones, load);
    matrix.unknowns.condense(load);
    scalars.push_back(s);
    inverse.apply(load, changes.emplace_back(space.rows(), 1));
    matrix.unknowns.distribute(changes.back());
  }
}

ConservedScalars::ConservedScalars(const Equation& equation, const MemberLanes& members,
                                   Preconditioner& base, const SourceResponses& responses)
    : equation_(equation),
      space_(equation.space),
      members_(members),
      base_(base),
      responses_(responses) {
  if (responses.scalars.empty()) return;
  initial_ = Panel<double>(space_.rows(), members.width);
  set_initial_scalars(equation.input, space_, members, initial_);
  space_.unknowns().distribute(initial_);
  find_sums();
  if (empty()) return;

  shares_ = Panel<double>(space_.velocity_nodes.size(), members.width);
  Panel<double> ones(shares_.rows(), members.width);
  std::fill_n(ones.data(), ones.size(), 1.);
  Helmholtz{.mass = 1}.form(space_).add_residual({members, 0, ones}, shares_);
  Lanes volumes = sum_rows(shares_.data(), shares_.rows(), members.width);
  space_.ranks().sum(volumes);
  for (std::size_t i = 0; i < shares_.size(); ++i) shares_.data()[i] /= volumes[i % members.width];
  space_.constraints.transported[responses.scalars[0]].unknowns.condense(shares_);
  for (const Panel<float>& change : responses.changes) response_means_.push_back(means_of(change));
}

// The sums are the null space of the Gram matrix of the supplies' derivatives by all scalars. Those
// of a product may vanish at the initial values, so they are taken at other values too.
void ConservedScalars::find_sums() {
  const Case& input = equation_.input;
  const std::vector<int>& scalars = responses_.scalars;
  const int n = scalars.size(), width = members_.width;
  std::vector<Lanes> gram(std::size_t(n) * n);
  const int by_count = space_.scalars.size();
  // `supply_of(s)` is the formula of a scalar in the loop's domain.
  const auto add = [&](const PointLoop& loop, const std::function<Formula(int)>& supply_of) {
    if (std::ranges::none_of(scalars, [&](int s) { return supply_of(s).depends_on_flow(); }))
      return;
    std::vector<Formula> slopes(std::size_t(n) * by_count);
    for (int k = 0; k < n * by_count; ++k)
      slopes[k] = supply_of(scalars[k / by_count])
                      .derivative_by_field(flow_field::first_scalar + k % by_count);
    const auto keep_slopes = [&](auto& at) {
      for (const Formula& slope : slopes) at.keep(at(slope));
    };
    loop.for_each(keep_slopes, [&](const PointResult& at) {
      for (int k = 0; k < n * n; ++k)
        for (int by = 0; by < by_count; ++by) {
          const double square = at[k / n * by_count + by] * at[k % n * by_count + by];
          gram[k][at.lane] += at.weight * (std::isfinite(square) ? square : k / n == k % n);
        }
    });
  };
  Panel<double> state(space_.rows(), width);
  for (const double shift : {0., 0.37, 293.}) {
    state.copy_from(initial_);
    for (std::size_t s = 0; s < space_.scalars.size(); ++s)
      for (double& value : space_.scalars[s].in(state)) value += shift / std::sqrt(1. + s);
    const FlowState shifted{members_, 0, state};
    add({space_, shifted}, [&](int s) { return input.scalars[s].source; });
    for (int patch = 0; patch < std::ssize(space_.conditions); ++patch)
      add({space_, shifted, {.faces = space_.faces_of({patch})}},
          [&](int s) { return given_flux(*space_.conditions[patch].settings, s); });
  }
  sum_over_ranks(space_, gram);
  for (int l = 0; l < width; ++l) {
    std::vector<double> own(gram.size());
    std::ranges::transform(gram, own.begin(), [&](const Lanes& entry) { return entry[l]; });
    sums_[l] = null_space(own, n);
  }
}

bool ConservedScalars::empty() const {
  return std::ranges::all_of(sums_, &std::vector<Weights>::empty);
}

template <typename T>
ConservedScalars::ByScalar ConservedScalars::means_of(const Panel<T>& x) const {
  ByScalar means(responses_.scalars.size());
  for (std::size_t i = 0; i < means.size(); ++i) {
    const Field& field = space_.scalars[responses_.scalars[i]];
    for (Index node = 0; node < field.halo.owned(); ++node)
      for (int l = 0; l < members_.width; ++l)
        means[i][l] += shares_.row(node)[l] * x.row(field.row(node))[std::min(l, x.width() - 1)];
  }
  sum_over_ranks(space_, means);
  return means;
}

Preconditioner::Effort ConservedScalars::apply(const Panel<double>& residual,
                                               Panel<float>& correction) const {
  const Effort effort = base_.apply(residual, correction);
  // y may be so much larger than x that single precision leaves a part of c after the first pass.
  for (int pass = 0; !empty() && pass < 2; ++pass) remove_totals(correction);
  return effort;
}

void ConservedScalars::remove_totals(Panel<float>& correction) const {
  const ByScalar means = means_of(correction);
  const std::size_t n = means.size();
  for (int l = 0; l < members_.width; ++l) {
    const std::vector<Weights>& sums = sums_[l];
    const int m = sums.size(), one = 1;
    if (m == 0) continue;
    std::vector<double> matrix(std::size_t(m) * m), side(m);
    for (int row = 0; row < m; ++row) {
      side[row] = weighted_sum(sums[row], means, l);
      for (int column = 0; column < m; ++column)
        for (std::size_t i = 0; i < n; ++i)
          matrix[column * m + row] +=
              sums[column][i] * weighted_sum(sums[row], response_means_[i], l);
    }
    std::vector<int> pivots(m);
    int status = 0;
    dgesv_(&m, &one, matrix.data(), &m, pivots.data(), side.data(), &m, &status);
    for (std::size_t i = 0; status == 0 && i < n; ++i) {
      double amount = 0;
      for (int k = 0; k < m; ++k) amount += side[k] * sums[k][i];
      for (Index row = 0; row < correction.rows(); ++row)
        correction.row(row)[l] -= amount * *responses_.changes[i].row(row);
    }
  }
}

std::map<int, Lanes> ConservedScalars::levels() const {
  std::map<int, Lanes> by_field;
  if (empty()) return by_field;
  const ByScalar means = means_of(initial_);
  for (int l = 0; l < members_.width; ++l)
    for (const Weights& w : sums_[l])
      for (std::size_t i = 0; i < w.size(); ++i) {
        // The scalars follow the velocity and the pressure.
        double& level = by_field[2 + responses_.scalars[i]][l];
        if (std::abs(w[i]) > 1e-9)
          level = std::max(level, std::abs(weighted_sum(w, means, l) / w[i]));
      }
  return by_field;
}

void ConservedScalars::restore_totals(Panel<double>& flow) const {
  if (empty()) return;
  const ByScalar wanted = means_of(initial_), found = means_of(flow);
  for (int l = 0; l < members_.width; ++l)
    for (const Weights& w : sums_[l]) {
      const double lack = weighted_sum(w, wanted, l) - weighted_sum(w, found, l);
      for (std::size_t i = 0; i < w.size(); ++i) {
        const Field& field = space_.scalars[responses_.scalars[i]];
        for (Index node = 0; node < field.rows(); ++node)
          flow.row(field.row(node))[l] += lack * w[i];
      }
    }
}

ConservedScalars::Supplies ConservedScalars::supplies_at(const Panel<double>& flow) const {
  Supplies supplies{ByScalar(responses_.scalars.size()), ByScalar(responses_.scalars.size())};
  for (std::size_t i = 0; i < responses_.scalars.size(); ++i)
    for_each_supply(equation_, {members_, 0, flow}, responses_.scalars[i],
                    [&](const PointLoop& loop, const Formula& supply) {
                      loop.for_each_of(FormulaCoefficient(supply), [&](const PointResult& at) {
                        supplies.net[i][at.lane] += at.weight * at[0];
                        supplies.gross[i][at.lane] += at.weight * std::abs(at[0]);
                      });
                    });
  sum_over_ranks(space_, supplies.net);
  sum_over_ranks(space_, supplies.gross);
  return supplies;
}

// A wall that turns is crossed a little if its faces are flat.
std::bitset<widest_panel> ConservedScalars::find_crossed(const Panel<double>& flow) const {
  const Formula& diffusivity = equation_.input.scalars[responses_.scalars[0]].diffusivity;
  std::vector<Lanes> excesses(space_.conditions.size());
  const auto excess_speed = [&](auto& at) {
    return magnitude(inner(at.velocity(), at.normal())) - 0.2 * norm(at.velocity()) -
           1e-6 / space_.geometry.diameter * at(diffusivity);
  };
  for (int patch = 0; patch < std::ssize(excesses); ++patch)
    if (space_.is_open(patch) || space_.conditions[patch].is(BoundaryConstraint::velocity))
      excesses[patch] = PointLoop(space_, {members_, 0, flow}, {.faces = space_.faces_of({patch})})
                            .integral(excess_speed);
  sum_over_ranks(space_, excesses);
  std::bitset<widest_panel> crossed;
  for (int l = 0; l < members_.width; ++l)
    crossed[l] = std::ranges::any_of(excesses, [&](const Lanes& excess) { return excess[l] > 0; });
  return crossed;
}

ConservedScalars::ByScalar ConservedScalars::initial_spreads() const {
  ByScalar spreads(responses_.scalars.size());
  for (std::size_t i = 0; i < spreads.size(); ++i) {
    const Field& field = space_.scalars[responses_.scalars[i]];
    const Lanes means = nodal_mean(field, initial_);
    for (Index node = 0; node < field.halo.owned(); ++node)
      for (int l = 0; l < members_.width; ++l)
        spreads[i][l] += std::max(
            0., std::abs(initial_.row(field.row(node))[l] - means[l]) - 1e-9 * std::abs(means[l]));
  }
  sum_over_ranks(space_, spreads);
  return spreads;
}

std::bitset<widest_panel> ConservedScalars::find_drifting(const Panel<double>& flow) const {
  // Quadrature leaves a little of sources that cancel.
  constexpr double tolerated_share = 1e-3;
  const Supplies supplies = supplies_at(initial_);
  const ByScalar spreads = initial_spreads();
  const std::bitset<widest_panel> crossed = find_crossed(flow);
  std::bitset<widest_panel> drifting;
  for (int l = 0; l < members_.width; ++l)
    for (const Weights& w : sums_[l]) {
      Weights sizes(w.size());
      std::ranges::transform(w, sizes.begin(), [](double weight) { return std::abs(weight); });
      const double gross = weighted_sum(sizes, supplies.gross, l);
      // What flows through keeps no total, and has a known level only if it is uniform throughout.
      if (crossed[l] ? gross > 0 || weighted_sum(sizes, spreads, l) > 0
                     : std::abs(weighted_sum(w, supplies.net, l)) > tolerated_share * gross)
        drifting.set(l);
    }
  return drifting;
}

}  // namespace ensemble_ns
