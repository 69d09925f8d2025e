#include "ensemble_ns/space/point_loop.h"

#include "ensemble_ns/base/team.h"

namespace ensemble_ns {
namespace {

struct CoefficientValue {
  auto operator()(auto& at) const { return at(coefficient); }
  const Coefficient& coefficient;
};

void add_integrals(const CellBlock& block, const double* values, Lanes& sums) {
  const auto weighted = [&]<typename Real>(Real, std::size_t i) {
    return Real::load(block.weights + i) *
           Real::load(block.geometry_at(i) + 8 * geometry_entry::measure) * Real::load(values + i);
  };
  block.reduce(block.points, weighted, std::plus(), sums);
}

}  // namespace

std::vector<Lanes> PointLoop::integrate(const PointFunction& function) const {
  const Index count = domain_.size(space_);
  const std::size_t nodes = space_.cells().n_nodes;
  std::vector<std::vector<Lanes>> parts(
      Team::parts_for(count * nodes * nodes * state_.members.width));
  share_range(parts.size(), count, [&](int part, Index first, Index end) {
    FlowBlock block(space_, state_, domain_);
    FlowBlock::Pass& pass = block.bind(function);
    parts[part].resize(pass.dependencies.results);
    std::vector<double*> outputs(block.n_slots(), block.discarded());
    for (block.restrict_to(first, end); block.next();) {
      block.evaluate(pass, outputs, true);
      for (std::size_t k = 0; k < parts[part].size(); ++k)
        add_integrals(block, pass.arrays.results + k * block.size(), parts[part][k]);
    }
  });
  for (std::size_t part = 1; part < parts.size(); ++part)
    for (std::size_t k = 0; k < parts[0].size(); ++k) parts[0][k] += parts[part][k];
  return parts[0];
}

Lanes PointLoop::integral_of(const Coefficient& coefficient) const {
  return integral(CoefficientValue{coefficient});
}

Lanes PointLoop::measure() const {
  return integral_of(LaneCoefficient(all_lanes(1)));
}

void PointLoop::for_each_block(const PointFunction& function, const UseBlock& use) const {
  FlowBlock block(space_, state_, domain_);
  FlowBlock::Pass& pass = block.bind(function);
  std::vector<double*> outputs(block.n_slots(), block.discarded());
  while (block.next()) {
    block.evaluate(pass, outputs, true);
    use(block, pass.arrays.results);
  }
}

void PointLoop::for_each_block(const Coefficient& coefficient, const UseBlock& use) const {
  FlowBlock block(space_, state_, domain_);
  block.require(coefficient);
  while (block.next()) use(block, block.values_of(coefficient));
}

}  // namespace ensemble_ns
