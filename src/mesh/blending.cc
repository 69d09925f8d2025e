// The blending function method (Gordon and Hall 1973; for simplices, Szabo and Babuska 1991): what
// a curved edge or face lacks of its shape is carried smoothly into the cell. Moving the nodes on
// the boundary alone would cost the higher degrees their order.
#include "mesh/blending.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <optional>
#include <utility>

#include "mesh/curving.h"
#include "mesh/element_map.h"
#include "mesh/geometry.h"

namespace ensemble_ns {

using namespace meshing;

namespace {

class BlendedMap {
 public:
  /// Where a point of an edge or face belongs, given its reference coordinates and where it is.
  using Shape = std::function<Point(const Point& xi, const Point& x)>;

  /// Starts from the cell's nodes and element.
  BlendedMap(const Mesh& mesh, const CellShape& cell) : reference_(mesh.reference()), cell_(cell) {
    for (const Point& x : cell.nodes) offsets_.push_back(x - cell.nodes[0]);
    if (cell.part.element != ElementPart::none) element_.emplace(mesh, cell.part);
  }

  /// Edges must come before faces.
  void add(VertexSet entity, Shape shape) { curved_.push_back({entity, std::move(shape)}); }
  bool empty() const { return curved_.empty(); }

  Point operator()(const Point& xi) const { return with_first(curved_.size(), xi); }

 private:
  struct Entity {
    VertexSet vertices;
    Shape shape;
  };

  /// Edges come before faces, so a face adds what vanishes on its edges.
  Point with_first(std::size_t count, const Point& xi) const {
    Point offset = MappedPoint(reference_, xi).position(offsets_);
    if (element_) offset = offset + element_->beyond_quadratic(xi);
    for (std::size_t e = 0; e < count; ++e) {
      const auto [weight, foot] = blend(curved_[e].vertices, xi);
      if (weight < 1e-14) continue;
      std::size_t lower = 0;
      while (std::popcount(curved_[lower].vertices) < std::popcount(curved_[e].vertices)) ++lower;
      const Point x = with_first(lower, foot);
      offset = offset + weight * (curved_[e].shape(foot, x) - x);
    }
    return cell_.nodes[0] + offset;
  }

  /// The point of an entity that stands for `xi`, and the weight of its displacement there.
  std::pair<double, Point> blend(VertexSet entity, const Point& xi) const {
    double share = 0;
    for (int v = 0; v < reference_.n_vertices; ++v)
      if (contains(entity, 1U << v)) share += reference_.linear(v, xi);
    if (share < 1e-14) return {};
    const bool simplex = reference_.type == CellType::simplex;
    double weight = simplex ? 1 : share;
    Point foot{};
    for (int v = 0; v < reference_.n_vertices; ++v) {
      if (!contains(entity, 1U << v)) continue;
      const double here = reference_.linear(v, xi);
      const double there = simplex ? here + (1 - share) / std::popcount(entity) : here / share;
      if (simplex) weight *= there > 1e-14 ? here / there : 0;
      foot = foot + there * reference_.nodes[v];
    }
    return {weight, foot};
  }

  const ReferenceCell& reference_;
  const CellShape& cell_;
  std::vector<Point> offsets_;
  std::optional<ElementMap> element_;
  std::vector<Entity> curved_;
};

/// Whether the quadratic nodes of a boundary face leave its line or plane.
bool is_round(const Mesh& mesh, Index cell, int face) {
  const std::vector<int>& local = mesh.reference().face_nodes[face];
  const auto x = [&](int i) { return mesh.nodes[nodes_of(mesh, cell)[local[i]]]; };
  const Point along = x(1) - x(0);
  const Point normal = cross(along, mesh.dimension == 3 ? x(2) - x(0) : Point{0, 0, 1});
  for (int i = mesh.dimension; i < std::ssize(local); ++i)
    if (std::abs(inner(normal, x(i) - x(0))) >
        norm(normal) * (1e-9 * norm(along) + rounding_error(x(0))))
      return true;
  return false;
}

}  // namespace

std::vector<Point> map_points(const Mesh& mesh, const CellShape& cell,
                              std::span<const Point> points) {
  const ReferenceCell& reference = mesh.reference();
  BlendedMap map(mesh, cell);
  const auto add = [&](VertexSet entity, int patch) {
    if (patch != Mesh::interior && mesh.patches[patch].shape)
      map.add(entity,
              [&on = mesh.patches[patch]](const Point&, const Point& x) { return project(on, x); });
  };
  for (int node = reference.n_vertices; node < std::ssize(cell.node_patches); ++node)
    if (std::popcount(reference.node_vertices[node]) == 2)
      add(reference.node_vertices[node], cell.node_patches[node]);
  for (int face = 0; mesh.dimension == 3 && face < reference.n_faces; ++face)
    add(reference.face_vertices[face], cell.face_patches[face]);

  std::vector<Point> result(points.size());
  std::ranges::transform(points, result.begin(), std::cref(map));
  return result;
}

void meshing::blend_round_boundary(Mesh& mesh) {
  if (mesh.cell_parts.empty()) return;
  const ReferenceCell& reference = mesh.reference();
  std::vector<bool> round_faces(mesh.face_patches.size()), round_nodes(mesh.nodes.size());
  for (Index f = 0; f < std::ssize(round_faces); ++f) {
    const Index cell = f / reference.n_faces;
    const int face = f % reference.n_faces;
    round_faces[f] = mesh.face_patches[f] != Mesh::interior && is_round(mesh, cell, face);
    if (round_faces[f])
      for (const int node : reference.face_nodes[face])
        round_nodes[nodes_of(mesh, cell)[node]] = true;
  }

  std::vector<CurvedElement> elements;
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    const ElementPart part = std::exchange(mesh.cell_parts[cell], {});
    if (part.element == ElementPart::none) continue;
    const CellShape quadratic = cell_shape(mesh, cell);
    const ElementMap hypercube(mesh, part);
    const auto shape = [&](const Point& xi, const Point&) {
      return MappedPoint(reference, xi).position(quadratic.nodes) + hypercube.beyond_quadratic(xi);
    };
    BlendedMap map(mesh, quadratic);
    for (int node = reference.n_vertices; node < reference.n_nodes; ++node)
      if (round_nodes[nodes_of(mesh, cell)[node]]) map.add(reference.node_vertices[node], shape);
    for (int face = 0; mesh.dimension == 3 && face < reference.n_faces; ++face)
      if (round_faces[cell * reference.n_faces + face])
        map.add(reference.face_vertices[face], shape);
    if (map.empty()) continue;

    mesh.cell_parts[cell].element = static_cast<Index>(elements.size());
    const int order = mesh.curved_elements[part.element].order;
    CurvedElement& element = elements.emplace_back(CurvedElement{CellType::simplex, order});
    for (const LatticeIndex& index : lattice(mesh.dimension, CellType::simplex, order))
      element.nodes.push_back(map(lattice_point(index, order)));
  }
  mesh.curved_elements = std::move(elements);
}

}  // namespace ensemble_ns
