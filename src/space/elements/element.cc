#include "ensemble_ns/space/element.h"
#include <algorithm>
#include <bit>
#include <cmath>
#include "ensemble_ns/base/assertion.h"
#include "space/elements/basis.h"

namespace ensemble_ns {

namespace {

/// Degrees 1 and 2, whose nodes are numbered as those of the mesh.
class MeshBasis : public Element::Polynomials {
 public:
  MeshBasis(const ReferenceCell& cell, int degree) : cell_(cell), linear_(degree == 1) {
    nodes.assign(cell.nodes.begin(),
                 cell.nodes.begin() + (linear_ ? cell.n_vertices : cell.n_nodes));
    for (const Point& xi : nodes)
      indices.push_back({int(degree * xi[0]), int(degree * xi[1]), int(degree * xi[2])});
  }

  std::vector<double> values(const Point& xi) const override {
    std::vector<double> result(nodes.size());
    for (int i = 0; i < std::ssize(result); ++i)
      result[i] = linear_ ? cell_.linear(i, xi) : cell_.quadratic(i, xi);
    return result;
  }

  std::vector<Point> gradients(const Point& xi) const override {
    std::vector<Point> result(nodes.size());
    for (int i = 0; i < std::ssize(result); ++i)
      result[i] = linear_ ? cell_.linear_gradient(i, xi) : cell_.quadratic_gradient(i, xi);
    return result;
  }

 private:
  const ReferenceCell& cell_;
  bool linear_;
};

std::shared_ptr<const Element::Polynomials> basis_of(const ReferenceCell& cell, int degree) {
  ENSEMBLE_NS_ASSERT(degree >= 1 && degree <= 6);
  if (degree <= 2) return std::make_shared<MeshBasis>(cell, degree);
  return (cell.type == CellType::simplex ? simplex_basis : hypercube_basis)(cell.dimension, degree);
}

}  // namespace

Element::Element(const ReferenceCell& cell, int degree)
    : cell_(&cell),
      degree_(degree),
      basis_(basis_of(cell, degree)),
      nodes_(basis_->nodes),
      indices_(basis_->indices),
      face_nodes_(cell.face_nodes) {
  for (int face = 0; face < cell.n_faces; ++face) {
    face_nodes_[face].resize(cell.n_face_vertices);
    for (int i = cell.n_vertices; i < size(); ++i)
      if ((entity(i) & ~cell.face_vertices[face]) == 0) face_nodes_[face].push_back(i);
  }
}

VertexSet Element::entity(int node) const {
  const std::vector<int> weights = lattice_weights(*cell_, degree_, indices_[node]);
  VertexSet set = 0;
  for (std::size_t v = 0; v < weights.size(); ++v) set |= VertexSet(weights[v] != 0) << v;
  return set;
}

double Element::least_spacing() const {
  return nodes_[std::ranges::find(indices_, std::array{1, 0, 0}) - indices_.begin()][0];
}

std::vector<double> Element::values(const Point& xi) const {
  return basis_->values(xi);
}

std::vector<Point> Element::gradients(const Point& xi) const {
  return basis_->gradients(xi);
}

std::vector<double> Element::tabulate(std::span<const Point> points) const {
  std::vector<double> table;
  for (const Point& xi : points)
    for (const double value : values(xi)) table.push_back(value);
  return table;
}

std::vector<std::array<double, 2>> lagrange_polynomials(std::span<const double> nodes, double x) {
  std::vector<std::array<double, 2>> result(nodes.size(), {1, 0});
  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (k == i) continue;
      const auto [value, slope] = result[i];
      const double distance = nodes[i] - nodes[k];
      result[i] = {value * (x - nodes[k]) / distance, (slope * (x - nodes[k]) + value) / distance};
    }
  return result;
}

std::vector<int> lattice_weights(const ReferenceCell& cell, int intervals,
                                 const std::array<int, 3>& index) {
  std::vector<int> weights(cell.n_vertices, 1);
  if (cell.type == CellType::simplex) {
    weights[0] = intervals - index[0] - index[1] - index[2];
    std::copy_n(index.begin(), cell.dimension, weights.begin() + 1);
    return weights;
  }
  for (int v = 0; v < cell.n_vertices; ++v)
    for (int d = 0; d < cell.dimension; ++d)
      weights[v] *= v >> d & 1 ? index[d] : intervals - index[d];
  return weights;
}

}  // namespace ensemble_ns
