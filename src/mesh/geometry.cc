#include "mesh/geometry.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "mesh/lagrange_basis.h"

namespace ensemble_ns::meshing {

double reach(std::span<const Point> points) {
  double greatest = 0;
  for (const Point& x : points) greatest = std::max(greatest, norm(x - points[0]));
  return greatest;
}

std::string to_text(const Point& x, int dimension, double size) {
  std::string text;
  for (int d = 0; d < dimension; ++d) {
    const double needed = size > 0 ? std::ceil(std::log10(std::abs(x[d]) / size)) + 3 : 12;
    const int digits = needed > 6 ? static_cast<int>(std::min(needed, 16.0)) : 6;
    text += fmt::format("{}{:.{}g}", d == 0 ? "(" : ", ", x[d], digits);
  }
  return text + ")";
}

double thickness(const Jacobian& columns, int dimension) {
  double largest_side = 0;
  for (int d = 0; d < dimension; ++d)
    largest_side = std::max(largest_side, norm(cross(columns[(d + 1) % 3], columns[(d + 2) % 3])));
  return determinant(columns) / largest_side;
}

double transfinite_weight(VertexSet whole, VertexSet part) {
  if (part == whole || !contains(whole, part)) return 0;
  const int ratio = std::popcount(whole) / std::popcount(part);
  return (ratio == 4 ? -1.0 : 1.0) / ratio;
}

std::vector<Point> node_positions(const Mesh& mesh, Index cell) {
  std::vector<Point> positions;
  positions.reserve(mesh.reference().n_nodes);
  for (const Index node : nodes_of(mesh, cell)) positions.push_back(mesh.nodes[node]);
  return positions;
}

MappedPoint::MappedPoint(const ReferenceCell& reference, const Point& xi)
    : dimension_(reference.dimension) {
  const LagrangeBasis basis(dimension_, reference.type, 2, xi);
  for (int node = 0; node < reference.n_nodes; ++node) {
    const LatticeIndex index = lattice_index(reference.nodes[node], 2);
    values_[node] = basis.value(index);
    gradients_[node] = basis.gradient(index);
  }
}

Point MappedPoint::position(std::span<const Point> nodes) const {
  Point x{};
  for (std::size_t node = 0; node < nodes.size(); ++node) x = x + values_[node] * nodes[node];
  return x;
}

Jacobian MappedPoint::jacobian(std::span<const Point> nodes) const {
  Jacobian columns{};
  for (std::size_t node = 1; node < nodes.size(); ++node) {
    const Point offset = nodes[node] - nodes[0];  // Keeps the digits of a cell far from the origin.
    for (int d = 0; d < dimension_; ++d) columns[d] = columns[d] + gradients_[node][d] * offset;
  }
  if (dimension_ == 2) columns[2] = {0, 0, 1};
  return columns;
}

std::optional<Point> inverse_map(const ReferenceCell& reference, std::span<const Point> nodes,
                                 const Point& x) {
  // Far from the origin, only offsets have the digits for the iteration to converge.
  std::array<Point, 27> storage{};
  const std::span offsets(storage.data(), nodes.size());
  for (std::size_t node = 0; node < nodes.size(); ++node) offsets[node] = nodes[node] - nodes[0];
  Point xi = reference.center;
  for (int iteration = 0; iteration < 12; ++iteration) {
    const MappedPoint point(reference, xi);
    const Jacobian j = point.jacobian(nodes);
    const Point r = (x - nodes[0]) - point.position(offsets);
    const Point step =
        (1 / determinant(j)) * Point{determinant({r, j[1], j[2]}), determinant({j[0], r, j[2]}),
                                     determinant({j[0], j[1], r})};
    xi = xi + step;
    if (!(norm(xi) < 10)) break;
    if (norm(step) < 1e-7) return xi;
  }
  return std::nullopt;
}

Point face_center(const ReferenceCell& reference, int face) {
  Point sum{};
  for (int v = 0; v < reference.n_face_vertices; ++v)
    sum = sum + reference.nodes[reference.face_nodes[face][v]];
  return (1.0 / reference.n_face_vertices) * sum;
}

}  // namespace ensemble_ns::meshing
