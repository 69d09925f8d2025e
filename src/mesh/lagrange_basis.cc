#include "mesh/lagrange_basis.h"

namespace ensemble_ns::meshing {

std::vector<LatticeIndex> lattice(int dimension, CellType type, int order) {
  std::vector<LatticeIndex> nodes;
  for (int k = 0; k <= (dimension > 2 ? order : 0); ++k)
    for (int j = 0; j <= (dimension > 1 ? order : 0); ++j)
      for (int i = 0; i <= order; ++i)
        if (type == CellType::hypercube || i + j + k <= order) nodes.push_back({i, j, k});
  return nodes;
}

LagrangeBasis::LagrangeBasis(int dimension, CellType type, int order, const Point& xi)
    : dimension_(dimension), order_(order), simplex_(type == CellType::simplex) {
  const auto fill = [&](Factors& factors, double height, double slope) {
    factors[0] = {1, 0};
    for (int i = 0; i < order; ++i) {
      const double next = (order * height - i) / (i + 1);
      factors[i + 1] = {factors[i].value * next,
                        factors[i].slope * next + factors[i].value * slope * order / (i + 1)};
    }
  };
  double sum = 0;
  for (int d = 0; d < dimension; ++d) {
    sum += xi[d];
    fill(near_[d], xi[d], 1);
    if (!simplex_) fill(far_[d], 1 - xi[d], -1);
  }
  if (simplex_) fill(far_[0], 1 - sum, -1);
}

double LagrangeBasis::product(const LatticeIndex& node, int direction) const {
  double others = 1;
  Factor along{1, 0};
  const auto multiply = [&](const Factor& f, bool varies) {
    if (varies)
      along = {along.value * f.value, along.slope * f.value + along.value * f.slope};
    else
      others *= f.value;
  };
  for (int d = 0; d < dimension_; ++d) {
    multiply(near_[d][node[d]], d == direction);
    if (!simplex_) multiply(far_[d][order_ - node[d]], d == direction);
  }
  if (simplex_) multiply(far_[0][order_ - node[0] - node[1] - node[2]], direction >= 0);
  return direction < 0 ? others : others * along.slope;
}

Point LagrangeBasis::gradient(const LatticeIndex& node) const {
  Point result{};
  for (int d = 0; d < dimension_; ++d) result[d] = product(node, d);
  return result;
}

}  // namespace ensemble_ns::meshing
