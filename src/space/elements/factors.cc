#include "space/elements/factors.h"

#include <algorithm>

#include "ensemble_ns/space/tensor.h"

namespace ensemble_ns {

namespace {

/// Of a product rule whose first direction runs fastest.
TensorFactors tensor_factors(const Element& element, const Quadrature& rule) {
  const int n = element.degree() + 1;
  std::vector<double> nodes(n), points;
  for (const Point& xi : rule.points)
    if (xi[1] == rule.points[0][1] && xi[2] == rule.points[0][2]) points.push_back(xi[0]);
  TensorFactors factors{n, static_cast<int>(points.size())};
  for (int i = 0; i < element.size(); ++i) {
    const auto [x, y, z] = element.lattice_index(i);
    factors.places.push_back(x + n * (y + n * z));
    nodes[x] = element.nodes()[i][0];
  }
  for (const double x : points) {
    for (const auto& [value, slope] : lagrange_polynomials(nodes, x))
      factors.values.push_back(value);
    for (const auto& [value, slope] : lagrange_polynomials(points, x))
      factors.slopes.push_back(slope);
  }
  return factors;
}

/// For each point, the one that has its first two coordinates swapped. Empty if one has none.
std::vector<int> mirror_images(const std::vector<Point>& points) {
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

MirrorFactors::Order mirror_order(const std::vector<int>& images) {
  const int n = images.size();
  MirrorFactors::Order order{std::vector<int>(n)};
  for (int i = 0; i < n; ++i) order.pairs += i < images[i];
  for (int i = 0, pair = 0, single = order.pairs; i < n; ++i) {
    if (i == images[i]) order.places[i] = single++;
    if (i >= images[i]) continue;
    order.places[images[i]] = n - order.pairs + pair;
    order.places[i] = pair++;
  }
  return order;
}

MirrorFactors::Table mirror_table(const std::vector<double>& table,
                                  const std::vector<int>& row_images,
                                  const std::vector<int>& node_images) {
  const MirrorFactors::Order rows = mirror_order(row_images), nodes = mirror_order(node_images);
  const std::size_t n = node_images.size(), even_nodes = n - nodes.pairs, odd_nodes = nodes.pairs;
  MirrorFactors::Table result{rows,
                              std::vector<double>((row_images.size() - rows.pairs) * even_nodes),
                              std::vector<double>(rows.pairs * odd_nodes)};
  for (int r = 0; r < std::ssize(row_images); ++r)
    for (int i = 0; r <= row_images[r] && i < std::ssize(node_images); ++i) {
      const double own = table[r * n + i], image = table[r * n + node_images[i]];
      if (i <= node_images[i])
        result.even[rows.places[r] * even_nodes + nodes.places[i]] = (own + image) / 2;
      if (i < node_images[i] && r < row_images[r])
        result.odd[rows.places[r] * odd_nodes + nodes.places[i]] = (own - image) / 2;
    }
  return result;
}

MirrorFactors mirror_factors(const Element& element, const Quadrature& rule,
                             const CellPoints& tables) {
  const std::vector<int> nodes = mirror_images(element.nodes()),
                         points = mirror_images(rule.points);
  if (nodes.empty() || points.empty()) return {};
  const int dim = element.cell().dimension;
  std::vector<int> slopes;  // The mirror swaps the first two directions too.
  for (const int image : points)
    for (int k = 0; k < dim; ++k) slopes.push_back(image * dim + (k < 2 ? 1 - k : k));
  return {mirror_order(nodes), mirror_table(tables.values, points, nodes),
          mirror_table(tables.gradients, slopes, nodes)};
}

}  // namespace

void add_factors(const Element& element, const Quadrature& rule, CellPoints& tables) {
  if (element.cell().type == CellType::hypercube)
    tables.factors = tensor_factors(element, rule);
  else
    tables.mirror = mirror_factors(element, rule, tables);
}

}  // namespace ensemble_ns
