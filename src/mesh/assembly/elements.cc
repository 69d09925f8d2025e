#include "mesh/assembly/elements.h"

#include <algorithm>
#include <bit>
#include <optional>

#include "mesh/geometry.h"
#include "mesh/lagrange_basis.h"

namespace ensemble_ns::meshing {

namespace {

/// The first vertex of `entity` in one order of all nodes. The order follows a skew direction, so
/// that faces which are translates of each other, as periodic ones are, are split alike.
VertexSet lowest_vertex(const ElementList& list, const Element& element, VertexSet entity) {
  constexpr Point direction = {1, 1.0137, 1.0291};
  const auto rank = [&](int v) {
    const Index node = list.vertices(element)[v];
    return std::pair(inner(direction, list.nodes[node]), node);
  };
  int lowest = std::countr_zero(entity);
  for (int v = lowest + 1; v < element.shape->n_vertices; ++v)
    if (contains(entity, 1U << v) && rank(v) < rank(lowest)) lowest = v;
  return 1U << lowest;
}

/// The corner of a plane quadrilateral whose angle is not clearly below 180 degrees, if any.
std::optional<VertexSet> blunt_corner(const ElementList& list, const Element& element) {
  const auto x = [&](int v) { return list.nodes[list.vertices(element)[v]]; };
  const double area = cross(x(3) - x(0), x(2) - x(1))[2];
  for (int v = 0; v < 4; ++v) {
    const double corner = cross(x(v ^ 1) - x(v), x(v ^ 2) - x(v))[2] * (v % 3 == 0 ? 1 : -1);
    if (corner / area < 1e-3) return 1U << v;
  }
  return std::nullopt;
}

/// The triangles that join `apex` to the far edges of a polygon.
std::vector<VertexSet> fan(const ElementShape& shape, VertexSet polygon, VertexSet apex) {
  std::vector<VertexSet> triangles;
  for (const VertexSet edge : shape.node_vertices)
    if (std::popcount(edge) == 2 && contains(polygon & ~apex, edge))
      triangles.push_back(edge | apex);
  return triangles;
}

Point mean_of_vertices(const ElementList& list, const Element& element, VertexSet vertices) {
  Point sum{};
  for (VertexSet rest = vertices; rest != 0; rest &= rest - 1)
    sum = sum + list.nodes[list.vertices(element)[std::countr_zero(rest)]];
  return (1.0 / std::popcount(vertices)) * sum;
}

/// Whether the nodes of a face or solid stand where its vertices alone would put them.
bool is_straight(const ElementList& list, const Element& element, VertexSet entity) {
  const double size = norm(mean_of_vertices(list, element, entity) -
                           mean_of_vertices(list, element, 1U << std::countr_zero(entity)));
  for (int node = element.shape->n_vertices; node < element.n_nodes; ++node) {
    const VertexSet part = element.shape->node_vertices[node];
    const Point& x = list.nodes[list.element_nodes[element.first_node + node]];
    if (contains(entity, part) &&
        norm(x - mean_of_vertices(list, element, part)) > 1e-6 * size + rounding_error(x))
      return false;
  }
  return true;
}

}  // namespace

Point ElementList::center(const Element& element, VertexSet vertices) const {
  const std::vector<VertexSet>& sets = element.shape->node_vertices;
  int node = 0;
  while (!contains(sets[node], vertices)) ++node;
  // Through the centre of a trapezoid a diagonal would bend, and its simplices lose accuracy.
  if (sets[node] != vertices && is_straight(*this, element, sets[node]))
    return mean_of_vertices(*this, element, vertices);
  if (node < element.n_nodes) return nodes[element_nodes[element.first_node + node]];
  Point sum{};
  for (int part = 0; part < node; ++part)
    if (const double weight = transfinite_weight(sets[node], sets[part]); weight != 0)
      sum = sum + weight * center(element, sets[part]);
  return sum;
}

std::optional<CurvedElement> ElementList::curved(const Element& element) const {
  if (element.high_order == 0) return std::nullopt;
  CurvedElement result{element.shape->type(), element.high_order};
  const ReferenceCell& reference = ReferenceCell::get(dimension(), result.type);
  std::vector<Point> corners;
  for (const Index vertex : vertices(element)) corners.push_back(nodes[vertex]);
  double bend = 0;
  std::size_t place = element.first_node + element.n_nodes;
  for (const LatticeIndex& index : lattice(dimension(), result.type, result.order)) {
    Point departure = result.nodes.emplace_back(nodes[element_nodes[place++]]) - corners[0];
    for (int v = 1; v < reference.n_vertices; ++v)
      departure = departure - reference.linear(v, lattice_point(index, result.order)) *
                                  (corners[v] - corners[0]);
    bend = std::max(bend, norm(departure));
  }
  // Gmsh spaces the nodes of a straight line by numerical integration.
  if (bend < 1e-9 * reach(corners) + rounding_error(corners[0])) return std::nullopt;
  return result;
}

// The pulling triangulation: a cone from the lowest vertex over the far faces, each of which is a
// fan from its own lowest vertex.
std::vector<VertexSet> ElementList::simplices(const Element& element) const {
  const ElementShape& shape = *element.shape;
  if (shape.n_vertices == shape.dimension + 1) return {shape.whole()};
  VertexSet apex = lowest_vertex(*this, element, shape.whole());
  if (dimension() == 2) apex = blunt_corner(*this, element).value_or(apex);
  if (shape.dimension == 2) return fan(shape, shape.whole(), apex);

  std::vector<VertexSet> tetrahedra;
  for (const VertexSet face : shape.faces)
    if (!contains(face, apex))
      for (const VertexSet triangle : fan(shape, face, lowest_vertex(*this, element, face)))
        tetrahedra.push_back(triangle | apex);
  return tetrahedra;
}

}  // namespace ensemble_ns::meshing
