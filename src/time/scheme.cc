#include "ensemble_ns/time/scheme.h"
#include <algorithm>
#include "time/schemes/ensemble_scheme.h"
#include "time/schemes/explicit_scheme.h"
#include "time/schemes/implicit_scheme.h"
#include "time/schemes/independent_scheme.h"
#include "time/schemes/step_iteration.h"

namespace ensemble_ns {

std::unique_ptr<Scheme> make_scheme(const TimeSettings& time, bool viscosity_follows_flow) {
  switch (time.method) {
    case Method::ensemble:
      return std::make_unique<EnsembleScheme>(time);
    case Method::implicit:
      return std::make_unique<ImplicitScheme>(time);
    case Method::independent:
      if (viscosity_follows_flow) return std::make_unique<NonlinearIndependentScheme>(time);
      return std::make_unique<IndependentScheme>(time);
    case Method::fully_explicit:
      return std::make_unique<ExplicitScheme>(time);
    case Method::steady:
      break;
  }
  throw InputError("Time stepping/Method names no scheme in time.");
}

void Scheme::set_first_guess(const Step& step, Ensemble& ensemble) {
  ensemble.for_each_batch([&](Batch& batch) { predict(step, ensemble, batch); });
}

int Scheme::member_to_blame(const Ensemble& ensemble, int member) const {
  if (!couples_members()) return member;
  std::vector<double> speeds = ensemble.by_member(
      [&](const Batch& batch) { return ensemble.space.largest_speed(batch.levels[0]); });
  const int fastest = std::ranges::max_element(speeds) - speeds.begin();
  const double own = speeds[member];
  std::ranges::sort(speeds, std::greater());
  return speeds[0] > 3 * std::max(own, speeds[ensemble.size() / 2]) ? fastest : member;
}

}  // namespace ensemble_ns
