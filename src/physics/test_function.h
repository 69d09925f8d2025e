#pragma once

#include <functional>

#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

/// The function psi by which a residual gives what crosses some patches: 1 at their own nodes, and
/// their share of the area at those that they share. The residual at a node belongs to those of its
/// faces whose patch has the highest `firmness`, from 1 to 3, and to none with 0.
std::vector<double> test_function(const Space& space, const std::vector<int>& patches,
                                  const std::function<int(int)>& firmness);

/// Whether what crosses the periodic sides cancels in R(psi).
bool is_periodic(const Space& space, const std::vector<double>& test);

double value_on_face(const Face& face, int q, const std::vector<double>& test);

}  // namespace ensemble_ns
