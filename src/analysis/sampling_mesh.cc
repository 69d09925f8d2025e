#include "analysis/sampling_mesh.h"
#include <algorithm>
#include <map>
#include <numeric>
#include "ensemble_ns/space/lattice_numbering.h"

namespace ensemble_ns {

namespace {

/// The vertices of the parts of the reference cell, in units of 1 / `cuts`.
std::vector<std::vector<Point>> parts_of(const ReferenceCell& cell, int cuts) {
  const int dim = cell.dimension;
  std::vector<std::vector<Point>> parts;
  for (int box = 0; box < cuts * cuts * (dim == 3 ? cuts : 1); ++box) {
    const std::array place = {box % cuts, box / cuts % cuts, box / cuts / cuts};
    const Point corner = {double(place[0]), double(place[1]), double(place[2])};
    if (cell.type == CellType::hypercube) {
      std::vector<Point>& part = parts.emplace_back();
      for (int v = 0; v < cell.n_vertices; ++v) part.push_back(corner + cell.nodes[v]);
      continue;
    }
    // Freudenthal's simplices of the box, where x >= y >= z, sheared onto the reference simplex.
    std::array axes = {0, 1, 2};
    do {
      std::vector<Point> part = {corner};
      for (int k = 0; k < dim; ++k) part.push_back(part.back() + identity_tensor[axes[k]]);
      for (Point& x : part) x = {x[0] - x[1], x[1] - x[2], x[2]};
      if (std::ranges::any_of(part, [](const Point& x) { return x[0] < 0 || x[1] < 0; })) continue;
      const auto edge = [&](int v) { return v <= dim ? part[v] - part[0] : Point{0, 0, 1}; };
      if (determinant({edge(1), edge(2), edge(3)}) < 0) std::swap(part[1], part[2]);
      parts.push_back(part);
    } while (std::next_permutation(axes.begin(), axes.begin() + dim));
  }
  return parts;
}

}  // namespace

SamplingMesh::SamplingMesh(const Space& space) {
  const Nodes& nodes = space.velocity_nodes;
  if (nodes.element.degree() == 2) {
    reference_points = nodes.element.nodes();
    sources.assign(nodes.size(), {-1, 0});
    cell_nodes = nodes.cells.nodes;
    for (std::size_t k = 0; k < cell_nodes.size(); ++k)
      sources[cell_nodes[k]] = {k / reference_points.size(), k % reference_points.size()};
    // A rank also holds nodes of other ranks' cells, from which its periodic and hanging ones
    // follow.
    std::vector<Index> numbers(sources.size());
    std::transform_exclusive_scan(sources.begin(), sources.end(), numbers.begin(), Index(0),
                                  std::plus(),
                                  [](const auto& source) { return source.first >= 0; });
    for (Index& node : cell_nodes) node = numbers[node];
    std::erase_if(sources, [](const auto& source) { return source.first < 0; });
    return;
  }

  const ReferenceCell& reference = space.geometry.reference;
  const int cuts = (nodes.element.degree() + 1) / 2;
  std::vector<std::array<int, 3>> indices;
  std::vector<int> part_nodes;
  for (const std::vector<Point>& part : parts_of(reference, cuts))
    for (const Point& xi : reference.nodes) {
      Point x{};
      for (int v = 0; v < reference.n_vertices; ++v) x += 2 * reference.linear(v, xi) * part[v];
      const std::array index = {int(x[0]), int(x[1]), int(x[2])};
      part_nodes.push_back(std::ranges::find(indices, index) - indices.begin());
      if (part_nodes.back() < std::ssize(indices)) continue;
      indices.push_back(index);
      reference_points.push_back(0.5 / cuts * x);
    }
  LatticeNumbering numbering(reference, 2 * cuts, indices);
  for (Index cell = 0; cell < nodes.cells.size(); ++cell) {
    const std::vector<GlobalIndex> numbers = numbering(nodes.cells.of(cell));
    sources.resize(numbering.size());
    for (int i = 0; i < std::ssize(numbers); ++i) sources[numbers[i]] = {cell, i};
    for (const int i : part_nodes) cell_nodes.push_back(numbers[i]);
  }
}

}  // namespace ensemble_ns
