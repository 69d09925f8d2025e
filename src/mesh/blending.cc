// The blending function method (Gordon and Hall 1973; for simplices, Szabo and Babuska 1991): what
// a curved edge or face lacks of its shape is carried smoothly into the cell. Moving the nodes on
// the boundary alone would cost the higher degrees their order.

#include <algorithm>
#include <bit>
#include <optional>
#include "ensemble_ns/mesh/mesh.h"
#include "mesh/curving.h"
#include "mesh/element_map.h"
#include "mesh/geometry.h"

namespace ensemble_ns {

using namespace meshing;

namespace {

class BlendedMap {
 public:
  BlendedMap(const Mesh& mesh, const CellShape& cell) : reference_(mesh.reference()), cell_(cell) {
    for (const Point& x : cell.nodes) offsets_.push_back(x - cell.nodes[0]);
    if (cell.part.element != ElementPart::none) element_.emplace(mesh, cell.part);
    for (int node = reference_.n_vertices; node < std::ssize(cell.node_patches); ++node)
      if (const int patch = cell.node_patches[node];
          patch != Mesh::interior && std::popcount(reference_.node_vertices[node]) == 2)
        curved_.push_back({reference_.node_vertices[node], &mesh.patches[patch]});
    for (int face = 0; mesh.dimension == 3 && face < reference_.n_faces; ++face)
      if (const int patch = cell.face_patches[face];
          patch != Mesh::interior && mesh.patches[patch].shape)
        curved_.push_back({reference_.face_vertices[face], &mesh.patches[patch]});
  }

  Point operator()(const Point& xi) const { return with_first(curved_.size(), xi); }

 private:
  struct Entity {
    VertexSet vertices;
    const Patch* patch;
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
      offset = offset + weight * (project(*curved_[e].patch, x) - x);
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

}  // namespace

std::vector<Point> map_points(const Mesh& mesh, const CellShape& cell,
                              std::span<const Point> points) {
  std::vector<Point> result(points.size());
  std::ranges::transform(points, result.begin(), BlendedMap(mesh, cell));
  return result;
}

}  // namespace ensemble_ns
