#pragma once

#include <cmath>

#include "ensemble_ns/space/flow_block.h"

namespace ensemble_ns {

/// Grad-div stabilization (g div u, div v) with g = h |u| / k. Here h is the root of the cell's
/// volume, |u| the root mean square of the member's speed in it, and k the degree.
class AutomaticGradDiv {
 public:
  auto coefficient(auto& at) const {
    return at(spacing_) * sqrt(at.cell_mean(inner(at.velocity(), at.velocity())));
  }
  void operator()(auto& at) const {
    at.test_divergence(at.frozen(coefficient(at)) * trace(at.velocity_gradient()));
  }

 private:
  struct Spacing : Coefficient {
    void evaluate(FlowBlock& block, double* values) const override {
      for (int column = 0; column < block.columns; ++column) {
        double volume = 0;
        for (int q = 0; q < block.points; ++q) volume += block.weight(q, column);
        values[column] = (block.dimension == 2 ? std::sqrt(volume) : std::cbrt(volume)) /
                         block.space.cells().degree;
      }
      for (int q = 1; q < block.points; ++q)
        std::copy_n(values, block.columns, values + q * block.columns);
    }
  };
  Spacing spacing_;
};

}  // namespace ensemble_ns
