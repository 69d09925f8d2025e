// The normal at node i is that of Engelman, Sani and Gresho (1982),
//
//     n_i ~ integral of phi_i n over the wall,
//
// so that no mass crosses a curved wall. It vanishes at the vertices of tetrahedra, which take the
// mean of their faces' normals; `Matrices` makes up for what that lets through.

#include "space/constraints/slip.h"

#include <algorithm>
#include <map>

namespace ensemble_ns {

namespace {

/// Faces whose normals differ by more than 35 degrees meet in an edge.
constexpr double cosine_of_edge = 0.8192;
/// The sine of 10 degrees. Nearer to an axis, a wall no longer sets the velocity along it.
constexpr double least_pivot = 0.17;

/// What one face gives to one node.
struct FaceAtNode {
  GlobalIndex node;
  Point normal;
  Point flux;   ///< The integral of the node's shape function times the normal.
  double area;  ///< The least flux whose direction counts.
};

/// Of all ranks, by node. A hanging or periodic node hands its share on to those that it follows.
std::vector<FaceAtNode> faces_at_nodes(const Nodes& nodes, const Geometry& geometry,
                                       const Shape& shape,
                                       const std::vector<PatchCondition>& conditions) {
  std::map<Index, const Constraint*> hanging;
  for (const Constraint& line : nodes.hanging) hanging[line.row] = &line;
  std::map<Index, const PeriodicNode*> periodic;
  for (const PeriodicNode& image : nodes.periodic) periodic[image.node] = &image;

  std::vector<FaceAtNode> all;
  const auto add = [&](Index node, Point normal, Point flux, double area) {
    if (const auto image = periodic.find(node); image != periodic.end()) {
      node = image->second->master;
      normal = transposed_times(image->second->rotation, normal);
      flux = transposed_times(image->second->rotation, flux);
    }
    all.push_back({nodes.halo.global(node), normal, flux, area});
  };
  const ReferenceCell& reference = geometry.reference;
  for (const Face& original : geometry.faces) {
    if (!conditions[original.patch].is(BoundaryConstraint::zero_normal_velocity)) continue;
    const Face& face = shape.face(original);
    const std::size_t n = face.nodes.size();
    const double area = 0.4 * face.area() / n / std::pow(nodes.element.degree(), 2);
    for (std::size_t i = 0; i < n; ++i) {
      const Mapping mapping = geometry.map(
          nodes.cells.of(face.cell),
          nodes.element.nodes()[nodes.element.face_nodes(face.number)[i]], shape.positions);
      const Point normal =
          unit(transposed_times(mapping.inverse, reference.face_normals[face.number]));
      if (const auto line = hanging.find(face.nodes[i]); line != hanging.end())
        for (const auto& [master, weight] : line->second->masters)
          add(master, normal, weight * face.flux(i), weight * area);
      else
        add(face.nodes[i], normal, face.flux(i), area);
    }
  }
  all = nodes.halo.ranks().all_gather(all);
  std::ranges::stable_sort(all, {}, &FaceAtNode::node);
  return all;
}

/// Appends the normal of one smooth wall or, if the node is a tip like a cone's, those of its
/// faces.
void add_wall_normal(std::span<const FaceAtNode> wall, std::vector<Point>& normals) {
  Point mean{}, flux{};
  double area = 0;
  for (const FaceAtNode& face : wall) {
    mean += face.normal;
    flux += face.flux;
    area += face.area;
  }
  mean = unit(mean);
  if (std::ranges::all_of(wall, [&](auto& f) { return inner(f.normal, mean) > cosine_of_edge; }))
    normals.push_back(std::abs(inner(flux, mean)) > std::max(area, 0.9 * norm(flux)) ? unit(flux)
                                                                                     : mean);
  else
    for (const FaceAtNode& face : wall) normals.push_back(face.normal);
}

/// Sorts the faces at a node into smooth walls, and gives the normal of each.
std::vector<Point> wall_normals(std::span<FaceAtNode> faces) {
  std::vector<Point> normals;
  for (auto first = faces.begin(); first != faces.end();) {
    auto end = first + 1;
    for (auto face = first; face != end; ++face)
      end = std::stable_partition(end, faces.end(), [&](const FaceAtNode& other) {
        return inner(other.normal, face->normal) > cosine_of_edge;
      });
    add_wall_normal({std::exchange(first, end), end}, normals);
  }
  return normals;
}

/// Solves each equation n.u = 0 for one component, by Gauss-Jordan elimination: for its largest,
/// unless the `pivots` are given. Returns whether those serve.
bool constrain_node(std::vector<Constraint>& lines, std::vector<Point> normals,
                    const Field& velocity, Index node, std::vector<int>& pivots) {
  const bool are_given = !pivots.empty();
  if (are_given && pivots.size() != normals.size()) return false;
  const auto size = [](double x) { return std::abs(x); };
  for (std::size_t k = 0; k < normals.size(); ++k) {
    Point& normal = normals[k];
    if (are_given)
      std::swap(normal,
                *std::ranges::max_element(normals.begin() + k, normals.end(), {},
                                          [&](const Point& n) { return size(n[pivots[k]]); }));
    else
      pivots.push_back(std::ranges::max_element(normal, {}, size) - normal.begin());
    if (size(normal[pivots[k]]) < least_pivot) return false;
    normal = normal / normal[pivots[k]];
    for (Point& other : normals)
      if (&other != &normal) other -= other[pivots[k]] * normal;
  }
  for (std::size_t k = 0; k < normals.size(); ++k) {
    Constraint& line = lines.emplace_back(Constraint{velocity.row(node, pivots[k])});
    for (int c = 0; c < velocity.components; ++c)
      if (!std::count(pivots.begin(), pivots.end(), c) && std::abs(normals[k][c]) > 1e-13)
        line.masters.emplace_back(velocity.row(node, c), -normals[k][c]);
  }
  return true;
}

}  // namespace

SlipConstraints slip_constraints(const Field& velocity, const Nodes& nodes, const Unknowns& scalar,
                                 const Geometry& geometry, const Shape& shape,
                                 const std::vector<PatchCondition>& conditions, SlipPivots pivots) {
  std::vector<FaceAtNode> faces = faces_at_nodes(nodes, geometry, shape, conditions);
  std::map<Index, std::vector<Point>> normals;
  for (Index node = 0; node < nodes.size(); ++node) {
    const GlobalIndex number = nodes.halo.global(node);
    const auto first = std::ranges::lower_bound(faces, number, {}, &FaceAtNode::node),
               end = std::ranges::upper_bound(faces, number, {}, &FaceAtNode::node);
    if (first != end) normals[node] = wall_normals({first, end});
  }
  // (R - I) u = 0
  for (const PeriodicNode& image : nodes.on_axis)
    for (int k = 0; k < 3; ++k)
      normals[image.node].push_back(image.rotation[k] - identity_tensor[k]);

  SlipConstraints result{.pivots = std::move(pivots)};
  // The two sides of a thin plate give one normal.
  for (const auto& [node, vectors] : normals)
    if (scalar.is_free(node) && !constrain_node(result.lines, orthonormal_basis(vectors, 1e-5),
                                                velocity, node, result.pivots[node]))
      result.misfit = node;
  return result;
}

}  // namespace ensemble_ns
