#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/lapack.h"
#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/base/tensor.h"
#include "ensemble_ns/space/rule.h"

namespace ensemble_ns {
namespace {

void fill_table(const Element& element, std::span<const Point> points, Basis& basis) {
  basis.table.resize(basis.nodes.size() * basis.rows());
  for (int q = 0; q < basis.points; ++q) {
    const std::vector<double> values = element.values(points[q]);
    const std::vector<Point> gradients = element.gradients(points[q]);
    for (int i = 0; i < basis.size(); ++i) {
      double* column = &basis.table[std::size_t(i) * basis.rows() + q];
      column[0] = values[basis.nodes[i]];
      for (int k = 0; k < basis.dimension; ++k)
        column[(1 + k) * basis.points] = gradients[basis.nodes[i]][k];
    }
  }
}

/// The points of one direction, if they make a product rule whose first direction runs fastest.
std::vector<double> product_points(int dimension, std::span<const Point> points) {
  const int n = std::lround(std::pow(points.size(), 1. / dimension));
  if (std::pow(n, dimension) != points.size()) return {};
  for (int q = 0; q < std::ssize(points); ++q)
    for (int k = 0, rest = q; k < dimension; ++k, rest /= n)
      if (points[q][k] != points[rest % n][0]) return {};
  std::vector<double> line(n);
  for (int q = 0; q < n; ++q) line[q] = points[q][0];
  return line;
}

void set_tensor_factors(const Element& element, const std::vector<double>& line, Basis& basis) {
  const int n = element.degree() + 1;
  std::vector<double> nodes(n);
  for (int i = 0; i < element.size(); ++i) {
    const auto [x, y, z] = element.lattice_index(i);
    basis.nodes[x + n * (y + n * z)] = i;
    nodes[x] = element.nodes()[i][0];
  }
  basis.tensor = {n, static_cast<int>(line.size())};
  for (const double x : line) {
    for (const auto& [value, slope] : lagrange_polynomials(nodes, x))
      basis.tensor.values.push_back(value);
    for (const auto& [value, slope] : lagrange_polynomials(line, x))
      basis.tensor.slopes.push_back(slope);
  }
}

/// For each point, the one that has its first two coordinates swapped. Empty if one has none.
std::vector<int> mirror_images(std::span<const Point> points) {
  std::vector<int> images;
  for (const Point& xi : points) {
    const auto image = std::ranges::find_if(points, [&](const Point& other) {
      return separation(other, {xi[1], xi[0], xi[2]}) < 1e-14;
    });
    if (image == points.end()) return {};
    images.push_back(image - points.begin());
  }
  return images;
}

/// Sorts the items from `first` on into pairs and those that are their own image.
EvenOddFactors paired(const std::vector<int>& images, int first = 0) {
  EvenOddFactors f;
  for (int i = first; i < std::ssize(images); ++i)
    if (i < images[i]) {
      f.rows.push_back(i);
      f.images.push_back(images[i]);
    }
  for (int i = first; i < std::ssize(images); ++i)
    if (i == images[i]) f.rows.push_back(i);
  return f;
}

EvenOddFactors with_tables(const Basis& basis, EvenOddFactors f) {
  const int pairs = basis.mirrored_nodes, even_nodes = basis.size() - pairs;
  for (std::size_t r = 0; r < f.rows.size(); ++r)
    for (int i = 0; i < even_nodes; ++i) {
      const auto entry = [&](int node) { return basis.table[node * basis.rows() + f.rows[r]]; };
      const double own = entry(i), image = entry(i < pairs ? even_nodes + i : i);
      f.even.push_back((own + image) / 2);
      if (i < pairs && r < f.images.size()) f.odd.push_back((own - image) / 2);
    }
  return f;
}

}  // namespace

Basis tabulate(const Element& element, std::span<const Point> points, std::span<const int> nodes) {
  Basis basis{element.cell().dimension, static_cast<int>(points.size()),
              std::vector(nodes.begin(), nodes.end())};
  std::vector<int> images;
  if (nodes.empty()) {
    basis.nodes.resize(element.size());
    std::iota(basis.nodes.begin(), basis.nodes.end(), 0);
    if (element.cell().type == CellType::hypercube) {
      const std::vector<double> line = product_points(basis.dimension, points);
      if (std::ssize(line) > element.degree()) set_tensor_factors(element, line, basis);
    } else {
      images = mirror_images(points);
    }
  }
  const EvenOddFactors order = paired(images.empty() ? images : mirror_images(element.nodes()));
  if (!order.images.empty()) {
    basis.mirrored_nodes = order.images.size();
    std::ranges::copy(order.images, std::ranges::copy(order.rows, basis.nodes.begin()).out);
  }
  fill_table(element, points, basis);
  if (basis.mirrored_nodes == 0) return basis;

  basis.values = with_tables(basis, paired(images));
  // The mirror swaps the first two directions too.
  for (int k = 0; k < basis.dimension; ++k)
    for (int q = 0; q < basis.points; ++q)
      images.push_back((k < 2 ? 2 - k : 3) * basis.points + images[q]);
  basis.slopes = with_tables(basis, paired(images, basis.points));
  return basis;
}

// On simplices the polynomial is the L2 projection, M^-1 V^T W.
Basis collocation_basis(const Rule& rule) {
  const Basis& element = rule.velocity;
  const int points = element.points, n = element.size();
  Basis basis{element.dimension, points, std::vector<int>(points)};
  if (element.tensor.nodes > 0) {
    basis.tensor = {element.tensor.points, element.tensor.points, {}, element.tensor.slopes};
    return basis;
  }
  const auto entry = [&](int node, int row) { return element.table[node * element.rows() + row]; };
  std::vector<double> mass(std::size_t(n) * n), projection(std::size_t(points) * n);
  for (int q = 0; q < points; ++q)
    for (int i = 0; i < n; ++i) {
      projection[q * n + i] = rule.weights[q] * entry(i, q);
      for (int j = 0; j < n; ++j) mass[i * n + j] += projection[q * n + i] * entry(j, q);
    }
  int status = 0;
  dposv_("U", &n, &points, mass.data(), &n, projection.data(), &n, &status, 1);
  ENSEMBLE_NS_ASSERT(status == 0);
  basis.table.resize(std::size_t(points) * basis.rows());
  for (int q = 0; q < points; ++q)
    for (int i = 0; i < n; ++i)
      for (int row = 0; row < basis.rows(); ++row)
        basis.table[q * basis.rows() + row] += projection[q * n + i] * entry(i, row);
  return basis;
}

Rule::Rule(const Element& of_velocity, const Element& of_pressure, const Quadrature& quadrature,
           std::optional<int> face)
    : weights(quadrature.weights),
      velocity(tabulate(of_velocity, quadrature.points)),
      pressure(tabulate(of_pressure, quadrature.points)) {
  weights.resize(quadrature.points.size(), 1);
  if (!face) return;
  velocity_on_face = tabulate(of_velocity, quadrature.points, of_velocity.face_nodes(*face));
  pressure_on_face = tabulate(of_pressure, quadrature.points, of_pressure.face_nodes(*face));
  const Point& n = of_velocity.cell().face_normals[*face];
  normal = n / std::abs(std::ranges::max(n, {}, [](double x) { return std::abs(x); }));
}

}  // namespace ensemble_ns
