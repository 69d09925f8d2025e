#include "stepping/steady/pseudo_time.h"

#include <algorithm>
#include <cmath>

#include "stepping/steady/steady_diagnosis.h"

namespace ensemble_ns {

namespace {

/// With one factorization, an iteration must cut its correction to this share within so many
/// solves.
constexpr double contraction = 0.1;
constexpr int most_solves = 12;

/// Of a step whose iteration took so many solves.
double growth(int solves) {
  return solves <= 2 ? 8 : solves <= 3 ? 4 : solves <= 5 ? 2 : solves <= 8 ? 1.4 : 1;
}

/// The iteration on one factorization.
struct Trial {
  enum class Outcome {
    converged,
    contracted,
    /// The corrections do not shrink, but the viscosity settles, and no shorter step would help.
    viscosity_lags,
    diverged,
    singular  ///< There is no factorization, and so no `result`.
  };
  Outcome outcome;
  SteadyResult result{};

  bool contracts() const { return outcome == Outcome::converged || outcome == Outcome::contracted; }
  bool is_accepted() const { return contracts() || outcome == Outcome::viscosity_lags; }
};

class NewtonSolver {
 public:
  NewtonSolver(SteadyEquation& steady, const MemberLanes& member, Panel<double>& flow,
               PseudoTimeState& state, StepRecord& record)
      : steady_(steady),
        space_(steady.equation.space),
        member_(member),
        flow_(flow),
        trial_(flow.rows(), 1),
        record_(record),
        state_(state) {}

  std::optional<std::string> solve(const std::function<bool()>& goes_on,
                                   const std::function<void()>& report) {
    const int most_attempts = 4 * steady_.ensemble.solver.settings.maximum_iterations;
    // A checkpoint has no room for the first guess, so there is no pause while that is needed.
    while (state_.attempts < most_attempts && (first_guess_ || goes_on())) {
      ++state_.attempts;
      bool converged = false;
      if (steady_.is_stokes())
        converged = stokes_step();
      else if (state_.tries_newton)
        converged = newton_step();
      else
        pseudo_time_step();
      report();
      if (converged) return {};
      if (scalar_drifts_ || state_.cuts > 12 || state_.step > 1e6 * steady_.viscous_time()) break;
    }
    return diagnose_steady_failure(steady_, member_, flow_,
                                   {.scalar_drifts = scalar_drifts_,
                                    .flow_drifts = state_.drifts,
                                    .error = state_.cuts > 0 ? error_ : std::nullopt});
  }

 private:
  /// Newton's method, which hands over to pseudo-time where it diverges. Returns whether the flow
  /// is steady.
  bool newton_step() {
    const Trial trial = attempt(INFINITY);
    if (trial.is_accepted()) return trial.outcome == Trial::Outcome::converged;

    if (trial.outcome == Trial::Outcome::diverged && state_.linearizations == 1) {
      // From rest, one full Newton step gives about the Stokes flow, which is often near enough.
      state_.step = first_step(trial);
      first_guess_.emplace(flow_.rows(), 1).copy_from(flow_);
      correct_once();
      ++record_.solves;
      return false;
    }

    if (first_guess_) flow_.copy_from(*first_guess_);
    first_guess_.reset();
    if (state_.step == 0) state_.step = first_step(trial);
    state_.newton_step = 8 * state_.step;
    state_.tries_newton = false;
    return false;
  }

  /// Pseudo-transient continuation, which hands back to Newton's method once its steps are long.
  void pseudo_time_step() {
    const Trial trial = attempt(state_.step);
    if (trial.contracts()) {
      state_.step *= growth(trial.result.solves);
      state_.drifts = state_.drifts || state_.step > steady_.viscous_time();
      state_.cuts = 0;
      state_.tries_newton = state_.step >= state_.newton_step;
    } else if (!trial.is_accepted()) {
      state_.step /= 2 << std::min(++state_.cuts, 4);
    }
  }

  /// Without convection the Picard iteration, with one correction for each frozen viscosity,
  /// converges from any guess. Returns whether the flow is steady.
  bool stokes_step() {
    const Trial trial = attempt(INFINITY);
    if (trial.outcome == Trial::Outcome::diverged) correct_once();
    return trial.outcome == Trial::Outcome::converged;
  }

  /// Linearizes at the flow and iterates on a copy, which replaces the flow if it is accepted.
  Trial attempt(double step) {
    scalar_drifts_ = false;
    if (!linearize(step)) return {Trial::Outcome::singular};
    trial_.copy_from(flow_);
    const SteadyResult result =
        steady_.iterate(member_, step, most_solves, std::isfinite(step) ? contraction : 0, trial_);
    record_.solves += result.solves;
    record_.krylov_iterations += result.krylov_iterations;
    scalar_drifts_ = result.drifting[0];

    const Trial trial{judge(result, step), result};
    if (trial.is_accepted()) flow_.copy_from(trial_);
    if (trial.outcome == Trial::Outcome::viscosity_lags) state_.viscosity_lags = true;
    return trial;
  }

  bool linearize(double step) {
    try {
      steady_.linearize(member_, flow_, step,
                        state_.viscosity_lags ? Linearization::relaxed_thinning : 0, record_);
    } catch (const Error& error) {
      // What is wrong with the first guess is wrong with the input.
      if (error.code() != ExitCode::numerics_failed && state_.linearizations == 0) throw;
      error_ = error.what();
      return false;
    }
    ++state_.linearizations;
    error_.reset();
    return true;
  }

  void correct_once() { steady_.iterate(member_, INFINITY, 1, 0, flow_); }

  Trial::Outcome judge(const SteadyResult& result, double step) const {
    if (has_converged(result, 0)) return Trial::Outcome::converged;
    if (std::isfinite(result.norms[0]) && result.reductions[0] < contraction)
      return Trial::Outcome::contracted;
    return only_viscosity_lags(result, step) ? Trial::Outcome::viscosity_lags
                                             : Trial::Outcome::diverged;
  }

  /// Whether the viscosity follows the shear rate, and convection is too weak to upset the trial.
  bool only_viscosity_lags(const SteadyResult& trial, double step) const {
    if (!steady_.ensemble.viscosity.uses_field(flow_field::shear_rate) || !trial.unconverged[0])
      return false;
    if (steady_.is_stokes())
      return member_.least_shear_rates[0] > 0 && std::isfinite(trial.norms[0]);
    const double crossings = trial.norms[0] / std::sqrt(space_.velocity_nodes.halo.global_size()) /
                             space_.geometry.diameter;
    return crossings * steady_.viscous_time() < 50 || crossings * step < 0.01;
  }

  /// The time in which the flow, or Newton's first correction, crosses a tenth of the domain.
  double first_step(const Trial& newton) const {
    const bool has_correction = newton.outcome != Trial::Outcome::singular &&
                                std::isfinite(newton.result.first_corrections[0]);
    const double speed =
        std::max(has_correction ? newton.result.first_corrections[0] : 0,
                 std::sqrt(space_.ranks().sum(space_.unknowns().own_dot(flow_, flow_, 0)[0]))) /
        std::sqrt(space_.velocity_nodes.halo.global_size());
    return 0.1 * std::min(space_.geometry.diameter / speed, 0.1 * steady_.viscous_time());
  }

  SteadyEquation& steady_;
  const Space& space_;
  const MemberLanes& member_;
  Panel<double>& flow_;
  Panel<double> trial_;
  std::optional<Panel<double>> first_guess_;  ///< Until pseudo-time starts from it.
  StepRecord& record_;
  PseudoTimeState& state_;
  bool scalar_drifts_ = false;
  std::optional<std::string> error_;  ///< Of the last linearization.
};

}  // namespace

std::optional<std::string> solve_by_pseudo_time(SteadyEquation& steady, const MemberLanes& member,
                                                const std::function<bool()>& goes_on,
                                                const std::function<void()>& report,
                                                PseudoTimeState& state, Panel<double>& flow,
                                                StepRecord& record) {
  return NewtonSolver(steady, member, flow, state, record).solve(goes_on, report);
}

}  // namespace ensemble_ns
