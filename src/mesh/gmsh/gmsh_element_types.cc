#include "mesh/gmsh/gmsh_element_types.h"

#include <algorithm>
#include <map>
#include <string_view>

#include "mesh/geometry.h"
#include "mesh/lagrange_basis.h"

namespace ensemble_ns::meshing {

namespace {

using Entities = std::vector<std::string_view>;

/// Each entity is written as its vertices, in the numbering and the direction of Gmsh's manual
/// ("Node ordering").
struct GmshShape : ElementShape {
  GmshShape(int of_dimension, int vertices, Entities its_edges, Entities its_faces = {})
      : ElementShape{of_dimension, vertices},
        edges(std::move(its_edges)),
        polygons(std::move(its_faces)) {
    for (int v = 0; v < n_vertices; ++v) node_vertices.push_back(1U << v);
    for (const std::string_view edge : edges) node_vertices.push_back(to_set(edge));
    for (const std::string_view face : polygons) {
      faces.push_back(to_set(face));
      if (face.size() == 4) node_vertices.push_back(to_set(face));
    }
    if (dimension > 1 && is_hypercube()) node_vertices.push_back(whole());
  }

  VertexSet to_set(std::string_view digits) const {
    VertexSet set = 0;
    for (const char digit : digits) set |= 1U << gmsh_vertex(*this, digit - '0');
    return set;
  }

  Entities edges, polygons;
};

struct GmshShapes {
  GmshShape point{0, 1, {}};
  GmshShape line{1, 2, {"01"}};
  GmshShape triangle{2, 3, {"01", "12", "20"}};
  GmshShape quadrilateral{2, 4, {"01", "12", "23", "30"}};
  GmshShape tetrahedron{3, 4, {"01", "12", "20", "30", "32", "31"}, {"021", "013", "032", "312"}};
  GmshShape hexahedron{3,
                       8,
                       {"01", "03", "04", "12", "15", "23", "26", "37", "45", "47", "56", "67"},
                       {"0321", "0154", "0473", "1265", "2376", "4567"}};
  GmshShape prism{3,
                  6,
                  {"01", "02", "03", "12", "14", "25", "34", "35", "45"},
                  {"0134", "0235", "1245", "012", "345"}};
  GmshShape pyramid{
      3, 5, {"01", "03", "04", "12", "14", "23", "24", "34"}, {"0123", "014", "124", "234", "304"}};
};

const GmshShapes& gmsh_shapes() {
  static const GmshShapes shapes;
  return shapes;
}

/// Gmsh lists the vertices, then the nodes within each edge, each face and the whole. Those within
/// a face or a solid form a smaller element of its kind, which is listed in the same way.
struct NodeLister {
  void add_element(const GmshShape& shape, int order, const std::vector<Point>& corners) {
    nodes.insert(nodes.end(), corners.begin(), order == 0 ? corners.begin() + 1 : corners.end());
    for (const std::string_view edge : shape.edges) {
      const std::vector<Point> ends = pick(corners, edge);
      for (int i = 1; i < order; ++i)
        nodes.push_back(ends[0] + (1.0 * i / order) * (ends[1] - ends[0]));
    }
    for (const std::string_view face : shape.polygons)
      add_interior(face.size() == 3 ? gmsh_shapes().triangle : gmsh_shapes().quadrilateral, order,
                   pick(corners, face));
    if (shape.dimension > 1) add_interior(shape, order, corners);
  }

  void add_interior(const GmshShape& shape, int order, const std::vector<Point>& corners) {
    const int inner_order = order - (shape.is_hypercube() ? 2 : shape.n_vertices);
    if (inner_order < 0) return;
    std::vector<Point> inner = corners;
    for (const std::string_view edge : shape.edges) {
      const int a = edge[0] - '0', b = edge[1] - '0';
      const Point step = (1.0 / order) * (corners[b] - corners[a]);
      inner[a] = inner[a] + step;
      inner[b] = inner[b] - step;
    }
    add_element(shape, inner_order, inner);
  }

  static std::vector<Point> pick(const std::vector<Point>& corners, std::string_view digits) {
    std::vector<Point> result;
    for (const char digit : digits) result.push_back(corners[digit - '0']);
    return result;
  }

  std::vector<Point> nodes;
};

GmshElementType low_order_type(const GmshShape& shape, int n_nodes) {
  GmshElementType type{&shape};
  for (int i = 0; i < n_nodes; ++i)
    type.places.push_back(i < shape.n_vertices ? gmsh_vertex(shape, i) : i);
  return type;
}

GmshElementType high_order_type(const GmshShape& shape, int order) {
  // A line is the first edge of a square.
  const ReferenceCell& reference = ReferenceCell::get(std::max(shape.dimension, 2), shape.type());
  std::vector<Point> corners(shape.n_vertices);
  for (int v = 0; v < shape.n_vertices; ++v) corners[v] = reference.nodes[gmsh_vertex(shape, v)];
  NodeLister lister;
  lister.add_element(shape, order, corners);

  const std::vector<LatticeIndex> indices = lattice(shape.dimension, shape.type(), order);
  GmshElementType type{&shape, {}, order};
  for (const Point& xi : lister.nodes) {
    const auto found = std::ranges::find(indices, lattice_index(xi, order));
    type.places.push_back(shape.n_vertices + static_cast<int>(found - indices.begin()));
  }
  return type;
}

std::map<std::int64_t, GmshElementType> make_types() {
  const auto& [point, line, triangle, quadrilateral, tetrahedron, hexahedron, prism, pyramid] =
      gmsh_shapes();
  const std::vector<std::pair<const GmshShape*, int>> from_number_1 = {
      {&line, 2},        {&triangle, 3},      {&quadrilateral, 4}, {&tetrahedron, 4},
      {&hexahedron, 8},  {&prism, 6},         {&pyramid, 5},       {&line, 3},
      {&triangle, 6},    {&quadrilateral, 9}, {&tetrahedron, 10},  {&hexahedron, 27},
      {&prism, 18},      {&pyramid, 14},      {&point, 1},         {&quadrilateral, 8},
      {&hexahedron, 20}, {&prism, 15},        {&pyramid, 13}};
  const std::vector<std::pair<const GmshShape*, std::array<int, 4>>> from_order_3 = {
      {&line, {26, 27, 28, 62}},
      {&triangle, {21, 23, 25, 42}},
      {&quadrilateral, {36, 37, 38, 47}},
      {&tetrahedron, {29, 30, 31, 71}},
      {&hexahedron, {92, 93, 94, 95}}};

  std::map<std::int64_t, GmshElementType> types;
  std::int64_t number = 0;
  for (const auto& [shape, n_nodes] : from_number_1)
    types[++number] = low_order_type(*shape, n_nodes);
  for (const auto& [shape, numbers] : from_order_3)
    for (int order = 3; order <= max_element_order; ++order)
      types[numbers[order - 3]] = high_order_type(*shape, order);
  return types;
}

}  // namespace

const GmshElementType* gmsh_element_type(std::int64_t number) {
  static const std::map<std::int64_t, GmshElementType> types = make_types();
  const auto found = types.find(number);
  return found == types.end() ? nullptr : &found->second;
}

}  // namespace ensemble_ns::meshing
