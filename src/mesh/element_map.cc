#include "mesh/element_map.h"

namespace ensemble_ns::meshing {

namespace {

Point image(const AffineMap& map, const Point& x) {
  return map.shift + Point{inner(map.rows[0], x), inner(map.rows[1], x), inner(map.rows[2], x)};
}

}  // namespace

ElementPart sub_part(const ElementPart& whole, const ReferenceCell& from,
                     std::span<const int> nodes, const ReferenceCell& to) {
  ElementPart part{whole.element, {.shift = image(whole.within, from.nodes[nodes[0]])}};
  for (int d = 0; d < to.dimension; ++d) {
    const int end = nodes[to.type == CellType::simplex ? d + 1 : 1 << d];
    const Point axis = image(whole.within, from.nodes[end]) - part.within.shift;
    for (int row = 0; row < 3; ++row) part.within.rows[row][d] = axis[row];
  }
  return part;
}

ElementMap::ElementMap(const Mesh& mesh, const ElementPart& part)
    : reference_(mesh.reference()),
      element_(mesh.curved_elements[part.element]),
      within_(part.within),
      lattice_(lattice(mesh.dimension, element_.type, element_.order)) {
  for (const Point& xi : reference_.nodes) node_offsets_.push_back(offset(xi));
}

LagrangeBasis ElementMap::basis(const Point& xi) const {
  return {reference_.dimension, element_.type, element_.order, image(within_, xi)};
}

Point ElementMap::offset(const Point& xi) const {
  const LagrangeBasis shapes = basis(xi);
  Point sum{};
  for (std::size_t i = 1; i < lattice_.size(); ++i)
    sum = sum + shapes.value(lattice_[i]) * (element_.nodes[i] - element_.nodes[0]);
  return sum;
}

Jacobian ElementMap::jacobian(const Point& xi) const {
  const LagrangeBasis shapes = basis(xi);
  Jacobian columns{};
  for (std::size_t i = 1; i < lattice_.size(); ++i) {
    const Point g = shapes.gradient(lattice_[i]);
    const Point slope = g[0] * within_.rows[0] + g[1] * within_.rows[1] + g[2] * within_.rows[2];
    for (int d = 0; d < 3; ++d)
      columns[d] = columns[d] + slope[d] * (element_.nodes[i] - element_.nodes[0]);
  }
  if (reference_.dimension == 2) columns[2] = {0, 0, 1};
  return columns;
}

Point ElementMap::beyond_quadratic(const Point& xi) const {
  return offset(xi) - MappedPoint(reference_, xi).position(node_offsets_);
}

}  // namespace ensemble_ns::meshing
