#include "mesh/assembly/checks.h"

#include <fmt/core.h>

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>

#include "mesh/element_map.h"
#include "mesh/geometry.h"

namespace ensemble_ns::meshing {

namespace {

/// Where to look at the Jacobian of a map of this order.
std::vector<Point> samples(const ReferenceCell& reference, int order) {
  const int n = reference.dimension == 2 ? 2 * order : order + 1;
  std::vector<Point> points;
  for (const LatticeIndex& index : lattice(reference.dimension, reference.type, n))
    points.push_back(lattice_point(index, n));
  return points;
}

/// Whether a Jacobian is positive by more than rounding errors could make it.
bool is_regular(const Jacobian& j, int dimension, double rounding) {
  const Point lengths = {norm(j[0]), norm(j[1]), norm(j[2])};
  const auto [shortest, longest] = std::ranges::minmax(std::span(lengths).first(dimension));
  return determinant(j) > 1e-9 * lengths[0] * lengths[1] * lengths[2] &&
         shortest > std::max(1e-12 * longest, 1e-30) && thickness(j, dimension) > rounding;
}

/// The vertices of a face, anticlockwise as seen from outside its cell. A polygon starts at its
/// lowest vertex.
std::vector<Index> circuit(const Mesh& mesh, const Incidence& side) {
  const ReferenceCell& reference = mesh.reference();
  const std::vector<int>& local = reference.face_nodes[side.local];
  std::vector<Index> vertices(reference.n_face_vertices);
  for (int v = 0; v < reference.n_face_vertices; ++v)
    vertices[v] = nodes_of(mesh, side.cell)[local[v]];
  if (vertices.size() == 4) std::swap(vertices[2], vertices[3]);

  const auto along = [&](int v) { return reference.nodes[local[v]] - reference.nodes[local[0]]; };
  const Point second = mesh.dimension == 3 ? along(2) : Point{0, 0, 1};
  if (determinant({along(1), second, reference.face_normals[side.local]}) < 0)
    std::ranges::reverse(vertices);
  if (mesh.dimension == 3)
    std::rotate(vertices.begin(), std::ranges::min_element(vertices), vertices.end());
  return vertices;
}

bool face_each_other(const Mesh& mesh, const Incidence& a, const Incidence& b) {
  std::vector<Index> reversed = circuit(mesh, b);
  std::reverse(reversed.begin() + (mesh.dimension == 3 ? 1 : 0), reversed.end());
  return circuit(mesh, a) == reversed;
}

}  // namespace

Location CellOrigins::where(Index cell) const {
  return elements.empty() ? source : Location{source.file, elements[cell].line};
}

std::string CellOrigins::name(const Mesh& mesh, Index cell) const {
  const int n_vertices = mesh.reference().n_vertices;
  Point sum{};
  for (const Index vertex : nodes_of(mesh, cell).first(n_vertices)) sum = sum + mesh.nodes[vertex];
  const std::string position =
      to_text((1.0 / n_vertices) * sum, mesh.dimension, reach(node_positions(mesh, cell)));
  return elements.empty() ? "the cell at " + position
                          : fmt::format("element {} at {}", elements[cell].number, position);
}

void check_jacobians(const Mesh& mesh, const CellOrigins& origins, const std::string& cure) {
  const ReferenceCell& reference = mesh.reference();
  std::vector<MappedPoint> points;
  for (const Point& xi : samples(reference, 2)) points.emplace_back(reference, xi);
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    const std::vector<Point> nodes = node_positions(mesh, cell);
    const auto check = [&](const auto& map, const auto& argument) {
      if (!is_regular(map.jacobian(argument), mesh.dimension, rounding_error(nodes[0])))
        throw InputError(
            origins.where(cell),
            fmt::format("{} is tangled or flat: its Jacobian is not positive at {}. {}",
                        origins.name(mesh, cell),
                        to_text(map.position(argument), mesh.dimension, reach(nodes)), cure));
    };
    for (const MappedPoint& point : points) check(point, nodes);
    // Only the file's own cells have origins. Their children are parts of the same map.
    if (origins.elements.empty() || mesh.cell_parts.empty()) continue;
    if (const ElementPart& part = mesh.cell_parts[cell]; part.element != ElementPart::none) {
      const ElementMap element(mesh, part);
      for (const Point& xi : samples(reference, mesh.curved_elements[part.element].order))
        check(element, xi);
    }
  }
}

void check_shared_faces(const Mesh& mesh, std::span<const Incidence> faces,
                        const CellOrigins& origins) {
  for_each_entity(faces, [&](std::span<const Incidence> sides) {
    // Of three cells at one face, two are on the same side.
    for (std::size_t b = 1; b < sides.size(); ++b)
      for (std::size_t a = 0; a < b; ++a)
        if (!face_each_other(mesh, sides[a], sides[b]))
          throw InputError(
              origins.where(sides[b].cell),
              fmt::format("{} overlaps {}: they lie on the same side of a face that they share, so "
                          "the mesh is tangled or covers a region twice. Mend the geometry there "
                          "and mesh again.",
                          origins.name(mesh, sides[b].cell), origins.name(mesh, sides[a].cell)));
  });
}

void check_connected(const Mesh& mesh, std::span<const Incidence> faces,
                     const CellOrigins& origins) {
  boost::disjoint_sets_with_storage<> parts(mesh.n_cells());
  for_each_entity(faces, [&](std::span<const Incidence> sides) {
    parts.union_set<std::size_t>(sides.front().cell, sides.back().cell);
  });
  for (Index cell = 1; cell < mesh.n_cells(); ++cell)
    if (parts.find_set<std::size_t>(cell) != parts.find_set<std::size_t>(0))
      throw InputError(
          origins.where(cell),
          fmt::format("the mesh falls into disconnected parts: no path through faces leads from {} "
                      "to {}. If the parts should touch, merge their duplicate nodes (in Gmsh, "
                      "`Coherence;` or BooleanFragments); otherwise run each on its own.",
                      origins.name(mesh, cell), origins.name(mesh, 0)));
}

}  // namespace ensemble_ns::meshing
