#include "physics/terms/viscosity.h"

#include <cmath>

#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/space/flow_block.h"

namespace ensemble_ns {

bool Viscosity::is_uniform(const FlowBlock& block) const {
  return !formula.depends_on_space() && block.state.eddy_viscosity.empty();
}

void Viscosity::evaluate(FlowBlock& block, double* values) const {
  const FlowState& state = block.state;
  const std::span<const double> shared =
      block.about ? block.about->shared_viscosity : std::span<const double>();
  if (!shared.empty() && formula.depends_on_space())
    block.read(shared.data(), block.points, 1, values);
  else if (!shared.empty())
    block.broadcast(all_lanes(shared[0]), values);
  else if (!state.viscosity.empty() && formula.depends_on_space() && !formula.depends_on_flow())
    block.read(state.viscosity.data(), block.points,
               state.viscosity.size() / block.space.n_points(), values);
  else
    FormulaCoefficient::evaluate(block, values);
  if (state.least_viscosity) {
    const std::lock_guard lock(state.least_viscosity->guard);
    block.reduce(
        block.points,
        [=]<typename Real>(Real, std::size_t i) { return positive_part(Real::load(values + i)); },
        [](const auto& a, const auto& b) { return if_positive(a - b, b, a); },
        state.least_viscosity->values);
  }
  if (state.eddy_viscosity.empty()) return;
  block.read(state.eddy_viscosity.data(), block.points, 1, block.spare());
  combine(values, {{1, values}, {1, block.spare()}}, block.size());
}

// Where the fluid thickens, Newton's method converges and a frozen viscosity overshoots. Where it
// thins, it is the other way round.
void Viscosity::differentiate(FlowBlock& block, int field, double* values) const {
  FormulaCoefficient::differentiate(block, field, values);
  if (field != flow_field::shear_rate) return;
  const bool relaxes = block.about->tangent < Tangent::exact;
  const double* used = block.values_of(*this);
  if (relaxes) FormulaCoefficient::evaluate(block, block.spare());
  for (std::size_t i = 0; i < block.size(); ++i) {
    if (relaxes && values[i] < 0) values[i] *= block.about->thinning * used[i] / block.spare()[i];
    if (!std::isfinite(values[i])) values[i] = 0;
  }
}

}  // namespace ensemble_ns
