#pragma once

#include <vector>

#include "ensemble_ns/space/nodes.h"

namespace ensemble_ns {

/// The owned nodes in an order for incomplete factors. It goes cell by cell from the rim of the
/// mesh inwards, and takes a node with the last of its cells. A line of cells is then eliminated
/// from its ends, without fill. So the factors are nearly exact where the couplings along such
/// lines prevail, as across a boundary layer, and for a mass matrix.
std::vector<Index> sweep_order(const Nodes& nodes);

}  // namespace ensemble_ns
