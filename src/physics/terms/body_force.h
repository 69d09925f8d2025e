#pragma once

#include "ensemble_ns/space/quadrature_point.h"

namespace ensemble_ns {

/// -(f, v)
struct BodyForce {
  void operator()(auto& at) const {
    at.test_velocity(
        array_of<std::decay_t<decltype(at)>::dim>([&](int c) { return -at(force.components[c]); }));
  }

  VectorFormula force;
};

}  // namespace ensemble_ns
