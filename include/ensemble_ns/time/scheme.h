#pragma once

#include <memory>
#include <optional>
#include <string>
#include "ensemble_ns/ensemble/viscosity.h"
#include "ensemble_ns/physics/bodies.h"
#include "ensemble_ns/time/bdf.h"
#include "ensemble_ns/time/stability_numbers.h"

namespace ensemble_ns {

struct StepFailure {
  /// From the least to the most telling. Only a nonlinear iteration may gain from a shorter step.
  enum class Kind { no_convergence, stall, blow_up };
  Kind kind;
  double severity;  ///< Among those of its kind.
  int member;
  /// It, and those that failed in the same way and at least half as badly; the worst first.
  std::vector<int> alike{};
};

/// A method in time: how the members share a matrix, the equation of a step, and the conditions
/// under which it is stable. It holds no state. All that takes an ensemble is collective.
class Scheme {
 public:
  explicit Scheme(const TimeSettings& time) : time_(time) {}
  virtual ~Scheme() = default;

  virtual Sharing sharing() const = 0;

  /// Whether a member's flow enters the equations of the others.
  virtual bool couples_members() const { return false; }

  /// If not, its step can be chosen for accuracy alone.
  virtual bool has_stability_conditions() const { return false; }
  /// How a user might get longer steps from those.
  virtual std::string advice_on_short_steps() const { return {}; }

  /// Fits a group's constants to its viscosities. Returns why they are too far apart, if they are.
  virtual std::string fit_to(const ViscosityRatios& /*ratios*/, Group& /*group*/) const {
    return {};
  }

  virtual std::vector<std::string> warnings(const Case& /*input*/, const Space& /*space*/) const {
    return {};
  }

  /// Sets what the stability conditions and the matrix share.
  virtual void begin_step(const Bdf& /*bdf*/, Ensemble& /*ensemble*/) const {}

  /// Needs no solve. `lambda_1` is the Laplacian's least eigenvalue.
  virtual StabilityNumbers stability(const Bdf& /*bdf*/, const Equation& /*equation*/,
                                     const Ensemble& /*ensemble*/,
                                     std::optional<double> /*lambda_1*/) const {
    return {};
  }

  /// What one step is solved with.
  struct Step {
    const Bdf& bdf;
    const Equation& equation;
    const Bodies& bodies;
  };
  /// Solves for each batch's `next` and its forces. Returns the worst failure on any rank.
  virtual std::optional<StepFailure> solve(const Step& step, Ensemble& ensemble,
                                           StepRecord& record) const = 0;

  /// Sets each batch's `next` to the guess that `solve` starts from.
  static void set_first_guess(const Step& step, Ensemble& ensemble);

  /// Coupled members fail together. If one is far faster than most, it is the cause, whichever
  /// `member` shows the failure.
  int member_to_blame(const Ensemble& ensemble, int member) const;

 protected:
  const TimeSettings& time_;
};

/// The scheme of `time.method`. `time` must outlive it.
std::unique_ptr<Scheme> make_scheme(const TimeSettings& time, bool viscosity_follows_flow = false);

}  // namespace ensemble_ns
