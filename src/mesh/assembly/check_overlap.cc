#define BOOST_ALLOW_DEPRECATED_HEADERS  // Boost.Geometry 1.74 includes some of its own.

#include <fmt/core.h>

#include <algorithm>
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/algorithms/expand.hpp>
#include <boost/geometry/geometries/adapted/std_array.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include "mesh/assembly/checks.h"
#include "mesh/assembly/patches.h"
#include "mesh/geometry.h"

BOOST_GEOMETRY_REGISTER_STD_ARRAY_CS(boost::geometry::cs::cartesian)

namespace ensemble_ns::meshing {

namespace {

namespace geometry = boost::geometry;

/// In reference coordinates: nearer than this to a face of the cell is on it.
double tolerance_of(const MappedPoint& center, std::span<const Point> nodes, int dimension) {
  return 1e-5 + rounding_error(nodes[0]) / thickness(center.jacobian(nodes), dimension);
}

/// The centre of a boundary face, and its place in Mesh::face_patches.
using FaceCenter = std::pair<Point, Index>;

std::vector<FaceCenter> boundary_face_centers(const Mesh& mesh) {
  const ReferenceCell& reference = mesh.reference();
  std::vector<FaceCenter> centers;
  for (Index face = 0; face < std::ssize(mesh.face_patches); ++face)
    if (mesh.face_patches[face] != Mesh::interior) {
      const MappedPoint center(reference, face_center(reference, face % reference.n_faces));
      centers.emplace_back(center.position(node_positions(mesh, face / reference.n_faces)), face);
    }
  return centers;
}

geometry::model::box<Point> bounding_box(std::span<const Point> nodes, double tolerance) {
  geometry::model::box<Point> box(nodes[0], nodes[0]);
  for (const Point& x : nodes) geometry::expand(box, x);
  const Point margin = tolerance * (box.max_corner() - box.min_corner());
  return {box.min_corner() - margin, box.max_corner() + margin};
}

/// Whether `xi`, a point of a cell, lies on one of the cell's boundary faces.
bool is_on_boundary(const Mesh& mesh, Index cell, const Point& xi, double tolerance) {
  const ReferenceCell& reference = mesh.reference();
  for (int face = 0; face < reference.n_faces; ++face)
    if (mesh.face_patches[cell * reference.n_faces + face] != Mesh::interior &&
        inner(reference.face_normals[face], xi - face_center(reference, face)) > -tolerance)
      return true;
  return false;
}

}  // namespace

void check_boundary_is_free(const Mesh& mesh, const CellOrigins& origins) {
  const ReferenceCell& reference = mesh.reference();
  const geometry::index::rtree<FaceCenter, geometry::index::linear<16>> tree(
      boundary_face_centers(mesh));

  // The boxes of long oblique slivers each hold much of the boundary. Giving up on such a mesh
  // keeps the time linear.
  std::int64_t budget = 100'000 + std::int64_t{50} * mesh.n_cells();
  const MappedPoint center(reference, reference.center);
  std::vector<FaceCenter> near;
  for (Index cell = 0; cell < mesh.n_cells() && budget > 0; ++cell) {
    const std::vector<Point> nodes = node_positions(mesh, cell);
    const double tolerance = tolerance_of(center, nodes, mesh.dimension);
    near.clear();
    budget -= tree.query(geometry::index::intersects(bounding_box(nodes, tolerance)),
                         back_inserter(near));
    for (const auto& [x, face] : near) {
      const Index owner = face / reference.n_faces;
      if (owner == cell) continue;
      const std::optional<Point> xi = inverse_map(reference, nodes, x);
      if (!xi || reference.distance(*xi) > tolerance) continue;
      const bool touches = is_on_boundary(mesh, cell, *xi, tolerance);
      if (touches && !is_unlabelled(mesh.patches[mesh.face_patches[face]])) continue;
      throw InputError(
          origins.where(owner),
          fmt::format(
              fmt::runtime(
                  touches
                      ? "the mesh is not conforming: {} touches {} at {}, but they share no face, "
                        "because of duplicate or hanging nodes. Join the parts (in Gmsh, "
                        "`Coherence;` or BooleanFragments) and mesh again. If this is a thin wall, "
                        "put both of its sides in a physical group."
                      : "{} overlaps {} at {}. Cut one region out of the other (in Gmsh, "
                        "BooleanDifference or BooleanFragments) and mesh again."),
              origins.name(mesh, owner), origins.name(mesh, cell),
              to_text(x, mesh.dimension, reach(nodes))));
    }
  }
}

}  // namespace ensemble_ns::meshing
