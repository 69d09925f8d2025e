#pragma once

#include <functional>

#include "ensemble_ns/space/flow_block.h"

namespace ensemble_ns {

/// What a function has returned at one point, for one member.
struct PointResult {
  Index item;  ///< The cell, or the place of the face in the domain's list.
  int point;
  int lane;
  double weight;  ///< Of the quadrature, on the member's own shape.
  const double* values;
  std::size_t stride;

  double operator[](int k) const { return values[k * stride]; }
  Point vector(int first) const { return {(*this)[first], (*this)[first + 1], (*this)[first + 2]}; }
};

/// Takes functions of a QuadraturePoint over a domain, for each member on its own shape. They
/// return a number, a vector, or a tuple of such. All results are this rank's share.
class PointLoop {
 public:
  /// What the state and the domain refer to must outlive it.
  PointLoop(const Space& space, const FlowState& state, const Domain& domain = {})
      : space_(space), state_(state), domain_(domain) {}

  template <typename Function>
  std::vector<Lanes> integrals(const Function& function) const {
    return integrate(PointFunctionOf<const Function&, false>(function));
  }
  template <typename Function>
  Lanes integral(const Function& function) const {
    return integrals(function)[0];
  }
  Lanes integral_of(const Coefficient& coefficient) const;
  /// The volume or the area.
  Lanes measure() const;

  /// Calls `use(result)` at each point, for each lane.
  template <typename Function, typename Use>
  void for_each(const Function& function, const Use& use) const {
    for_each_block(PointFunctionOf<const Function&, false>(function), visiting(use));
  }
  template <typename Use>
  void for_each_of(const Coefficient& coefficient, const Use& use) const {
    for_each_block(coefficient, visiting(use));
  }

  /// Calls `use(block, results)`, with the results as [result][point][column].
  using UseBlock = std::function<void(FlowBlock&, const double*)>;
  void for_each_block(const PointFunction& function, const UseBlock& use) const;
  void for_each_block(const Coefficient& coefficient, const UseBlock& use) const;

 private:
  template <typename Use>
  static UseBlock visiting(const Use& use) {
    return [&](FlowBlock& block, const double* results) {
      for (int column = 0; column < block.used_columns(); ++column) {
        const Index item = block.item_of(column);
        const int lane = block.lane_of(column);
        for (int q = 0; q < block.points; ++q)
          use(PointResult{item, q, lane, block.weight(q, column),
                          results + q * block.columns + column, block.size()});
      }
    };
  }
  std::vector<Lanes> integrate(const PointFunction& function) const;

  const Space& space_;
  FlowState state_;
  Domain domain_;
};

}  // namespace ensemble_ns
