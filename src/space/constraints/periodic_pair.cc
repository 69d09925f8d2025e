#include "ensemble_ns/space/periodic_pair.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>
#include <map>
#include <numbers>
#include <numeric>

#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/mesh/boundaries.h"

namespace ensemble_ns {

namespace {

/// Calls `use(patch, nodes, area)` for each face of the boundary. `area` points outward.
template <typename Use>
void for_each_mesh_face(const Mesh& mesh, const Use& use) {
  const ReferenceCell& reference = mesh.reference();
  for (std::size_t face = 0; face < mesh.face_patches.size(); ++face) {
    if (mesh.face_patches[face] == Mesh::interior) continue;
    const std::vector<int>& local = reference.face_nodes[face % reference.n_faces];
    std::vector<Index> nodes;
    nodes.reserve(local.size());
    for (const int i : local)
      nodes.push_back(mesh.cell_nodes[face / reference.n_faces * reference.n_nodes + i]);
    const auto area = [&](const auto& x) {
      const auto edge = [&](int a, int b) { return x(b) - x(a); };
      if (mesh.dimension == 2) return cross(edge(0, 1), {0, 0, 1});
      return reference.n_face_vertices == 3 ? cross(edge(0, 1), edge(0, 2))
                                            : cross(edge(0, 3), edge(1, 2));
    };
    const double outward = inner(area([&](int v) { return reference.nodes[local[v]]; }),
                                 reference.face_normals[face % reference.n_faces]);
    use(mesh.face_patches[face], nodes,
        (outward > 0 ? 1 : -1) * area([&](int v) { return mesh.nodes[nodes[v]]; }));
  }
}

struct Side {
  Side(const Mesh& mesh, const std::vector<int>& patches) {
    std::map<Index, Point> sums;
    Point total{};
    for_each_mesh_face(mesh, [&](int patch, const std::vector<Index>& face, const Point& area) {
      if (std::ranges::count(patches, patch) == 0) return;
      total += area;
      for (const Index node : face) sums[node] += area;
    });
    normal = unit(total);
    const Point& first = mesh.nodes[sums.begin()->first];
    for (const auto& [node, sum] : sums) {
      nodes.push_back(mesh.nodes[node]);
      normals.push_back(sum);
      centroid += 1. / sums.size() * (nodes.back() - first);
    }
    centroid += first;
    for (const Point& x : nodes) radius = std::max(radius, separation(x, centroid));
  }

  /// The height of `x` above the side's mean plane, and its offset within that.
  std::pair<double, Point> split(const Point& x) const {
    const Point offset = x - centroid;
    return {inner(offset, normal), offset - inner(offset, normal) * normal};
  }

  std::vector<Point> nodes, normals;
  Point centroid{}, normal{};
  double radius = 0;
};

/// Takes the orthonormal vectors a and b to c and d.
Tensor rotation_between(const Point& a, const Point& b, const Point& c, const Point& d) {
  return product(transposed({c, d, cross(c, d)}), {a, b, cross(a, b)});
}

/// The rotations that turn `from` to face `to` and might join them, the least one first.
std::vector<Tensor> implied_rotations(const Side& from, const Side& to, int dimension,
                                      double tolerance) {
  const Point inward = -to.normal;
  const Point axis = dimension == 2 ? Point{0, 0, 1} : cross(from.normal, inward);
  std::vector<Tensor> rotations;
  if (norm(axis) > 1e-6)
    rotations.push_back(rotation_between(from.normal, unit(axis), inward, unit(axis)));
  if (dimension == 2) return rotations;
  const auto [height, arm] = from.split(
      std::ranges::max(from.nodes, {}, [&](const Point& x) { return norm(from.split(x).second); }));
  for (const Point& x : to.nodes)
    if (const auto [other_height, other_arm] = to.split(x);
        std::abs(other_height + height) < tolerance &&
        std::abs(norm(other_arm) - norm(arm)) < tolerance)
      rotations.push_back(rotation_between(from.normal, unit(arm), inward, unit(other_arm)));
  return rotations;
}

/// Parallel sides that look the same way are a half sector only if they are all of the boundary
/// that lies in one plane.
bool cut_in_half(const Mesh& mesh, const PeriodicPair& pair, const Side& from, const Side& to) {
  const auto in_plane = [&](const Point& x) {
    return std::abs(from.split(x).first) < pair.tolerance;
  };
  bool alone = in_plane(to.centroid);
  for_each_mesh_face(mesh, [&](int patch, const std::vector<Index>& face, const Point&) {
    if (std::ranges::count(pair.patches[0], patch) + std::ranges::count(pair.patches[1], patch) ==
        0)
      alone = alone && !std::ranges::all_of(face, [&](Index n) { return in_plane(mesh.nodes[n]); });
  });
  return alone;
}

std::string in_parentheses(Point x, int dimension, double negligible) {
  for (double& coordinate : x)
    if (std::abs(coordinate) < negligible) coordinate = 0;
  return fmt::format("({:.10g})", fmt::join(x.begin(), x.begin() + dimension, ", "));
}

}  // namespace

double RigidMotion::angle() const {
  const Point twice_sine = {rotation[2][1] - rotation[1][2], rotation[0][2] - rotation[2][0],
                            rotation[1][0] - rotation[0][1]};
  return std::atan2(norm(twice_sine), rotation[0][0] + rotation[1][1] + rotation[2][2] - 1);
}

// R + R^T - 2 cos(angle) I = 2 (1 - cos(angle)) a a^T, which also holds for half a turn.
Point RigidMotion::axis() const {
  Tensor rows = transposed(rotation);
  for (int k = 0; k < 3; ++k) rows[k] += rotation[k] - 2 * std::cos(angle()) * identity_tensor[k];
  const Point a = unit(std::ranges::max(rows, {}, [](const Point& row) { return norm(row); }));
  double sense = 0;
  for (int k = 0; k < 3; ++k)
    sense += inner(a, cross(identity_tensor[k], times(rotation, identity_tensor[k])));
  return (sense < 0 ? -1 : 1) * a;
}

Point RigidMotion::center() const {
  const Point chord = to - from;
  return from + 0.5 * chord + 0.5 / std::tan(angle() / 2) * cross(axis(), chord);
}

std::vector<std::size_t> match_points(const std::vector<Point>& from, const std::vector<Point>& to,
                                      const RigidMotion& motion, double tolerance) {
  // Along a skew direction hardly any two nodes of a regular mesh coincide.
  const auto along = [&](const Point& x) {
    return inner(x - motion.to, {0.6180339887, 0.4142135624, 0.3183098862});
  };
  const auto rank = [&](std::size_t i) { return along(to[i]); };
  std::vector<std::size_t> order(to.size()), places;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, rank);
  for (const Point& x : from) {
    const Point image = motion(x);
    const auto end = std::ranges::upper_bound(order, along(image) + tolerance, {}, rank);
    const auto found =
        std::find_if(std::ranges::lower_bound(order, along(image) - tolerance, {}, rank), end,
                     [&](std::size_t i) { return separation(to[i], image) <= tolerance; });
    if (found == end) break;
    places.push_back(*found);
  }
  return places;
}

PeriodicPair::PeriodicPair(const Mesh& mesh, const BoundaryCondition& of)
    : patches{select_patches(mesh, of.names[0], of.where),
              select_patches(mesh, of.names[1], of.where)},
      condition(&of) {
  const std::string sides =
      fmt::format("The periodic boundaries {} and {}", quote(of.names[0]), quote(of.names[1]));
  const auto refusal = [&](const std::string& cause) {
    return InputError(of.where,
                      fmt::format("{} {}. One must be a translated or rotated copy of the other, "
                                  "node for node, with the fluid on its other side; in Gmsh, use "
                                  "Periodic Curve or Periodic Surface.",
                                  sides, cause));
  };
  const Side from(mesh, patches[1]), to(mesh, patches[0]);
  if (from.nodes.size() != to.nodes.size())
    throw refusal(
        fmt::format("do not match: they have {} and {} nodes", from.nodes.size(), to.nodes.size()));
  tolerance = 1e-7 * std::max(separation(from.centroid, to.centroid), from.radius) +
              64 * std::numeric_limits<double>::epsilon() * norm(from.centroid);

  const auto joins = [&](const Tensor& rotation) {
    motion = {is_identity(rotation) ? identity_tensor : rotation, from.centroid, to.centroid};
    const std::vector<std::size_t> places = match_points(from.nodes, to.nodes, motion, tolerance);
    for (std::size_t i = 0; i < places.size(); ++i)
      if (inner(times(rotation, from.normals[i]), to.normals[places[i]]) > 0) return false;
    return places.size() == from.nodes.size();
  };
  for (const auto& [rows, shift] : mesh.periodic_maps) {
    const RigidMotion declared{rows, {}, shift};
    if (!is_identity(product(rows, transposed(rows))) || determinant(rows) < 0) continue;
    if (separation(declared(from.centroid), to.centroid) < tolerance && joins(rows)) return;
    if (separation(declared(to.centroid), from.centroid) < tolerance && joins(transposed(rows)))
      return;
  }
  if (joins(identity_tensor)) return;

  const std::size_t matched = match_points(from.nodes, to.nodes, motion, tolerance).size();
  const bool translated = matched == from.nodes.size();
  if (std::isfinite(norm(from.normal) + norm(to.normal)) &&
      (!translated || cut_in_half(mesh, *this, from, to)))
    for (const Tensor& rotation : implied_rotations(from, to, mesh.dimension, tolerance)) {
      if (!joins(rotation)) continue;
      if (std::abs(inner(motion.axis(), to.centroid - from.centroid)) > tolerance) continue;
      warning = located(
          of.where,
          fmt::format("{} are joined by a rotation of {:.6g} degrees about {}{}, which their "
                      "shapes imply. If they are not the cuts of a sector, check their names.",
                      sides, motion.angle() * 180 / std::numbers::pi,
                      mesh.dimension == 2
                          ? ""
                          : "the axis " + in_parentheses(motion.axis(), 3, 1e-7) + " through ",
                      in_parentheses(motion.center(), mesh.dimension, tolerance)));
      return;
    }
  if (translated) throw refusal("do not face each other");
  throw refusal(fmt::format("do not match: the node at {} has no partner",
                            in_parentheses(from.nodes[matched], mesh.dimension, 0)));
}

}  // namespace ensemble_ns
