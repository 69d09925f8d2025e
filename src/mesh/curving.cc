#include "mesh/curving.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/mesh/boundaries.h"
#include "mesh/geometry.h"

namespace ensemble_ns::meshing {

namespace {

using Shape = CurvedBoundary::Shape;

/// How far from its shape a vertex may lie, in radii. It allows for files with few digits.
constexpr double radius_tolerance = 1e-4;

/// The vector to `x` from the centre or the axis.
Point radial(const CurvedBoundary& shape, const Point& x) {
  const Point offset = x - shape.center;
  return shape.shape == Shape::cylinder ? offset - inner(offset, shape.axis) * shape.axis : offset;
}

/// Calls `visit(patch, node)` for each node of each boundary face.
template <typename Visit>
void for_each_boundary_node(const Mesh& mesh, const Visit& visit) {
  const ReferenceCell& reference = mesh.reference();
  for (Index face = 0; face < std::ssize(mesh.face_patches); ++face)
    if (const int patch = mesh.face_patches[face]; patch != Mesh::interior)
      for (const int node : reference.face_nodes[face % reference.n_faces])
        visit(patch, nodes_of(mesh, face / reference.n_faces)[node]);
}

double fit_radius(const Mesh& mesh, const CurvedBoundary& shape, const std::vector<Index>& vertices,
                  const Location& where) {
  const auto radius = [&](Index vertex) { return norm(radial(shape, mesh.nodes[vertex])); };
  const auto [nearest, farthest] = std::ranges::minmax(vertices, {}, radius);
  const double size = norm(mesh.nodes[farthest] - mesh.nodes[nearest]);
  if (!(radius(farthest) - radius(nearest) < 2 * radius_tolerance * radius(nearest)))
    throw InputError(
        where,
        fmt::format("the boundary {} does not lie on the given shape: its vertex {} is at "
                    "radius {:.6g}, and {} at {:.6g}. Check the centre{}, and that the "
                    "boundary holds nothing but the curved faces.",
                    quote(shape.boundary), to_text(mesh.nodes[nearest], mesh.dimension, size),
                    radius(nearest), to_text(mesh.nodes[farthest], mesh.dimension, size),
                    radius(farthest), shape.shape == Shape::cylinder ? " and axis" : ""));
  return std::transform_reduce(vertices.begin(), vertices.end(), 0.0, std::plus(), radius) /
         static_cast<double>(vertices.size());
}

}  // namespace

Point project(const Patch& patch, const Point& x) {
  if (!patch.shape) return x;
  const Point r = radial(*patch.shape, x);
  return x + (patch.radius / norm(r) - 1) * r;
}

void attach_shapes(Mesh& mesh, const std::vector<CurvedBoundary>& boundaries,
                   const Location& where) {
  std::vector<std::vector<Index>> vertices(mesh.patches.size());
  for_each_boundary_node(mesh, [&](int patch, Index node) {
    if (node < mesh.n_vertices) vertices[patch].push_back(node);
  });
  ErrorList errors;
  for (const CurvedBoundary& shape : boundaries)
    errors.attempt([&] {
      if ((shape.shape == Shape::circle) != (mesh.dimension == 2))
        throw InputError(
            where, fmt::format("the mesh is {}D, so the shape of {} must be {}.", mesh.dimension,
                               quote(shape.boundary),
                               mesh.dimension == 2 ? "a circle" : "a sphere or a cylinder"));
      for (const int p : select_patches(mesh, shape.boundary, where)) {
        if (mesh.patches[p].shape)
          throw InputError(where, "the boundary " + describe_patch(mesh, p) + " has two shapes.");
        mesh.patches[p].radius = fit_radius(mesh, shape, vertices[p], where);
        mesh.patches[p].shape = shape;
      }
    });
  errors.throw_if_any();
}

bool fits_shapes(const Mesh& mesh) {
  bool fits = true;
  for_each_boundary_node(mesh, [&](int p, Index node) {
    const Point& x = mesh.nodes[node];
    fits =
        fits && norm(project(mesh.patches[p], x) - x) <= radius_tolerance * mesh.patches[p].radius;
  });
  return fits;
}

void curve(const Mesh& mesh, CellShape& cell) {
  const ReferenceCell& reference = mesh.reference();
  // Nodes come in the order of their entities' dimension, so each follows those that bound it.
  std::array<Point, 27> shifts{};
  for (int node = 0; node < reference.n_nodes; ++node) {
    Point x = cell.nodes[node];
    for (int part = 0; part < node; ++part)
      x = x + transfinite_weight(reference.node_vertices[node], reference.node_vertices[part]) *
                  shifts[part];
    if (const int patch = cell.node_patches[node]; patch != Mesh::interior)
      x = project(mesh.patches[patch], x);
    shifts[node] = x - cell.nodes[node];
    cell.nodes[node] = x;
  }
}

void curve(Mesh& mesh) {
  if (std::ranges::none_of(mesh.patches, [](const Patch& p) { return p.shape.has_value(); }))
    return;
  mesh.node_patches.assign(mesh.nodes.size(), Mesh::interior);
  for_each_boundary_node(mesh, [&](int patch, Index node) {
    if (mesh.patches[patch].shape)
      mesh.node_patches[node] = std::max(mesh.node_patches[node], patch);
  });

  std::vector<Point> curved = mesh.nodes;
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    const auto nodes = nodes_of(mesh, cell);
    if (std::ranges::all_of(nodes, [&](Index n) { return mesh.node_patches[n] == Mesh::interior; }))
      continue;
    CellShape shape = cell_shape(mesh, cell);
    curve(mesh, shape);
    for (std::size_t i = 0; i < nodes.size(); ++i) curved[nodes[i]] = shape.nodes[i];
  }
  mesh.nodes = std::move(curved);
}

}  // namespace ensemble_ns::meshing
