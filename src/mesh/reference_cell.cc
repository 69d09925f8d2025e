#include "ensemble_ns/mesh/reference_cell.h"

#include <deal.II/grid/reference_cell.h>

#include <algorithm>
#include <bit>

#include "mesh/geometry.h"
#include "mesh/lagrange_basis.h"

namespace ensemble_ns {

using namespace meshing;

namespace {

using VertexLists = std::vector<std::vector<int>>;

#if DEAL_II_VERSION_GTE(9, 7, 0)
constexpr auto standard_orientation = dealii::numbers::default_geometric_orientation;
#else
constexpr unsigned char standard_orientation = 1;
#endif

template <int dim>
auto library_cell(CellType type) {
  return type == CellType::simplex ? dealii::ReferenceCells::get_simplex<dim>()
                                   : dealii::ReferenceCells::get_hypercube<dim>();
}

VertexLists faces(int dimension, CellType type) {
  const auto faces_of = [](const auto& cell) {
    VertexLists result(cell.n_faces());
    for (const unsigned face : cell.face_indices())
      for (const unsigned v : cell.face_reference_cell(face).vertex_indices())
        result[face].push_back(
            static_cast<int>(cell.face_to_cell_vertices(face, v, standard_orientation)));
    return result;
  };
  return dimension == 2 ? faces_of(library_cell<2>(type)) : faces_of(library_cell<3>(type));
}

VertexLists edges(int dimension, CellType type) {
  VertexLists sides = faces(2, type);
  if (dimension == 2) return sides;
  const auto cell = library_cell<3>(type);
  const VertexLists polygons = faces(3, type);
  VertexLists result(cell.n_lines());
  for (const unsigned face : cell.face_indices())
    for (unsigned side = 0; side < sides.size(); ++side)
      result[cell.face_to_cell_lines(face, side, standard_orientation)] = {
          polygons[face][sides[side][0]], polygons[face][sides[side][1]]};
  return result;
}

VertexSet to_set(const std::vector<int>& vertices) {
  VertexSet set = 0;
  for (const int v : vertices) set |= 1U << v;
  return set;
}

Point mean_of_vertices(CellType type, VertexSet set) {
  Point sum{};
  for (int v = 0; v < 8; ++v)
    for (int d = 0; d < 3; ++d)
      if (contains(set, 1U << v)) sum[d] += type == CellType::simplex ? v == d + 1 : (v >> d) & 1;
  return (1.0 / std::popcount(set)) * sum;
}

void add_face(ReferenceCell& cell, const std::vector<int>& vertices) {
  std::vector<int> nodes = vertices;
  const auto add_node = [&](VertexSet set) {
    const auto found = std::ranges::find(cell.node_vertices, set);
    if (found != cell.node_vertices.end()) nodes.push_back(found - cell.node_vertices.begin());
  };
  if (cell.dimension == 3)
    for (const auto& edge : edges(2, cell.type))
      add_node(to_set({vertices[edge[0]], vertices[edge[1]]}));
  add_node(to_set(vertices));

  const Point& origin = cell.nodes[vertices[0]];
  const Point normal =
      cross(cell.nodes[vertices[1]] - origin,
            cell.dimension == 3 ? cell.nodes[vertices[2]] - origin : Point{0, 0, 1});
  const double outward = std::copysign(1.0, inner(normal, origin - cell.center));
  cell.face_normals.push_back((outward / norm(normal)) * normal);
  cell.face_nodes.push_back(nodes);
  cell.face_vertices.push_back(to_set(vertices));
  cell.n_face_vertices = static_cast<int>(vertices.size());
  ++cell.n_faces;
}

ReferenceCell make_cell(int dimension, CellType type) {
  ReferenceCell cell{.dimension = dimension, .type = type};
  cell.n_vertices = type == CellType::simplex ? dimension + 1 : 1 << dimension;
  const VertexSet whole = (1U << cell.n_vertices) - 1;
  cell.center = mean_of_vertices(type, whole);

  for (int v = 0; v < cell.n_vertices; ++v) cell.node_vertices.push_back(1U << v);
  for (const auto& edge : edges(dimension, type)) cell.node_vertices.push_back(to_set(edge));
  if (type == CellType::hypercube) {
    if (dimension == 3)
      for (const auto& face : faces(3, type)) cell.node_vertices.push_back(to_set(face));
    cell.node_vertices.push_back(whole);
  }
  for (const VertexSet set : cell.node_vertices) cell.nodes.push_back(mean_of_vertices(type, set));
  cell.n_nodes = static_cast<int>(cell.nodes.size());

  for (const auto& face : faces(dimension, type)) add_face(cell, face);
  return cell;
}

}  // namespace

const ReferenceCell& ReferenceCell::get(int dimension, CellType type) {
  static const std::array cells = {make_cell(2, CellType::simplex), make_cell(3, CellType::simplex),
                                   make_cell(2, CellType::hypercube),
                                   make_cell(3, CellType::hypercube)};
  return cells[(type == CellType::hypercube ? 2 : 0) + (dimension == 3 ? 1 : 0)];
}

double ReferenceCell::quadratic(int node, const Point& xi) const {
  return LagrangeBasis(dimension, type, 2, xi).value(lattice_index(nodes[node], 2));
}

Point ReferenceCell::quadratic_gradient(int node, const Point& xi) const {
  return LagrangeBasis(dimension, type, 2, xi).gradient(lattice_index(nodes[node], 2));
}

double ReferenceCell::linear(int vertex, const Point& xi) const {
  return LagrangeBasis(dimension, type, 1, xi).value(lattice_index(nodes[vertex], 1));
}

Point ReferenceCell::linear_gradient(int vertex, const Point& xi) const {
  return LagrangeBasis(dimension, type, 1, xi).gradient(lattice_index(nodes[vertex], 1));
}

double ReferenceCell::distance(const Point& xi) const {
  double result = 0;
  for (int face = 0; face < n_faces; ++face)
    result = std::max(result, inner(face_normals[face], xi - nodes[face_nodes[face][0]]));
  return result;
}

}  // namespace ensemble_ns
