#include "ensemble_ns/linear/iteration.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/kernels/vectors.h"
#include "linear/anderson.h"

#include "ensemble_ns/base/assertion.h"

namespace ensemble_ns {

namespace {

/// No rate is trusted to be better than this.
constexpr double best_rate = 0.02;
/// A remembered rate worsens by this factor with each use, until it must be measured again.
constexpr double ageing = 1.1;
constexpr double rounding = 1e-12;

/// The error that remains after a correction, as a multiple of it: a geometric series. Its cap
/// lets an iteration end that has stalled in rounding errors far below the tolerance.
double remaining_error(double rate) {
  rate = std::clamp(rate, best_rate, 0.95);
  return rate / (1 - rate);
}

/// The sizes of the corrections in the fields that are solved for. The pressure is not among them,
/// since it follows the velocity.
class Corrections {
 public:
  using Norms = Anderson::Norms;

  Corrections(const Unknowns& unknowns, const IterationSettings& settings) : settings_(settings) {
    for (int field = 0; field < std::ssize(unknowns.fields()); ++field)
      if (field != 1 && unknowns.fields()[field].name != lumped_field) fields.push_back(field);
    scales.assign(fields.size(), all_lanes(1));
    largest_.resize(fields.size());
  }

  /// Takes the squares of the newest correction, and weighs each field by the error that it may
  /// keep. `sizes` are the squares of the iterate's fields, which a single field needs not.
  void add(Norms squares, const Norms& sizes) {
    previous_ = std::exchange(newest_, std::move(squares));
    if (first_.empty()) first_ = newest_;
    for (std::size_t f = 0; fields.size() > 1 && f < fields.size(); ++f)
      for (int l = 0; l < widest_panel; ++l) {
        largest_[f][l] = std::max(largest_[f][l], newest_[f][l]);
        const double square = std::pow(allowed(f, l, sizes), 2);
        scales[f][l] = std::isnormal(square) ? 1 / square : 0;
      }
  }

  double velocity(int lane) const { return std::sqrt(newest_[0][lane]); }
  double rate(int lane) const { return norm(newest_, lane) / norm(previous_, lane); }
  double reduction(int lane) const {
    return norm(newest_, lane) == 0 ? 0 : norm(newest_, lane) / norm(first_, lane);
  }

  /// Whether `factor` times the newest correction is within the tolerance.
  bool are_small(int lane, double factor, const Norms& sizes) const {
    for (std::size_t f = 0; f < fields.size(); ++f)
      if (const double limit = allowed(f, lane, sizes);
          !std::isfinite(limit) || !(std::sqrt(newest_[f][lane]) * factor <= limit))
        return false;
    return true;
  }

  std::vector<int> fields;
  Norms scales;

 private:
  // Through the shared couplings, one field disturbs another that should be zero. So the size of
  // that disturbance counts too.
  double allowed(std::size_t f, int lane, const Norms& sizes) const {
    return settings_.tolerance * std::sqrt(std::max(sizes[fields[f]][lane], largest_[f][lane])) +
           (f == 0 ? rounding * settings_.velocity_per_pressure * std::sqrt(sizes[1][lane]) : 0);
  }

  double norm(const Norms& squares, int lane) const {
    double sum = 0;
    for (std::size_t f = 0; f < fields.size(); ++f) sum += scales[f][lane] * squares[f][lane];
    return std::sqrt(sum);
  }

  const IterationSettings& settings_;
  Norms first_, previous_, newest_, largest_;
};

Anderson::Norms squared_norms(const Unknowns& unknowns, const Panel<double>& x) {
  Anderson::Norms sizes(std::max<std::size_t>(unknowns.fields().size(), 2));
  for (std::size_t field = 0; field < unknowns.fields().size(); ++field)
    sizes[field] = unknowns.own_dot(x, x, field);
  unknowns.ranks().sum({sizes[0].data(), sizes.size() * widest_panel});
  return sizes;
}

}  // namespace

IterationResult iterate(const Unknowns& unknowns, const Preconditioner& preconditioner,
                        const Residual& residual, const IterationSettings& settings,
                        Contraction& contraction, Panel<double>& x) {
  ENSEMBLE_NS_ASSERT(x.rows() == unknowns.rows() && x.width() <= widest_panel);
  ENSEMBLE_NS_ASSERT(settings.tolerance > 0 && settings.most_solves > 0);
  const int width = x.width();
  IterationResult result;
  for (int l = 0; l < width; ++l) result.unconverged.set(l);
  Scratch<double> r(x.rows(), width);
  Corrections corrections(unknowns, settings);
  Anderson anderson(unknowns, corrections.fields);
  Anderson::Norms sizes;
  if (corrections.fields.size() > 1) sizes = squared_norms(unknowns, x);
  std::bitset<widest_panel> overflowed;
  const double remembered = contraction.rate;
  contraction.rate = std::min(remembered * ageing, Contraction::unknown);

  while ((result.unconverged & ~overflowed).any() && result.solves < settings.most_solves) {
    residual(x, r);
    unknowns.condense(r);
    Scratch<float> correction(x.rows(), width);
    const Preconditioner::Effort effort = preconditioner.apply(r, correction);
    unknowns.distribute(correction);
    ++result.solves;
    result.krylov_iterations += effort.krylov_iterations;
    corrections.add(anderson.add(std::move(correction)), sizes);
    subtract(x.data(), anderson.step(result.unconverged, corrections.scales).data(), x.size());
    unknowns.distribute(x);  // Constraints hold only to the precision of the corrections.

    sizes = squared_norms(unknowns, x);
    double slowest = best_rate;
    for (int l = 0; l < width; ++l) {
      if (!result.unconverged[l] || overflowed[l]) continue;
      result.norms[l] = std::sqrt(sizes[0][l]);
      for (const Lanes& size : sizes)
        if (!std::isfinite(size[l])) result.norms[l] = size[l];
      if (result.solves == 1) result.first_corrections[l] = corrections.velocity(l);
      result.reductions[l] = corrections.reduction(l);
      // The others go on, or they would look as if they had failed too.
      overflowed[l] = !std::isfinite(result.norms[l]);
      if (overflowed[l]) continue;
      const double rate =
          std::max(result.solves == 1 ? remembered : corrections.rate(l), effort.reduction[l]);
      const bool done = corrections.are_small(l, remaining_error(rate), sizes) ||
                        result.reductions[l] < settings.reduction;
      // A Krylov method that stagnates gives a small correction far from the solution.
      if (done && effort.reduction[l] < 0.9) result.unconverged.reset(l);
      slowest = std::max(slowest, rate);
    }
    if (result.solves == 2) contraction.rate = std::min(slowest, Contraction::unknown);
  }
  return result;
}

}  // namespace ensemble_ns
