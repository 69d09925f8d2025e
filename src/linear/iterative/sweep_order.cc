#include "linear/iterative/sweep_order.h"

#include <algorithm>
#include <numeric>

#include "ensemble_ns/base/assertion.h"

namespace ensemble_ns {

namespace {

/// Breadth first through the cells' faces (Cuthill and McKee 1969).
std::vector<Index> cells_outwards(const Nodes& nodes, const SparsePattern& cells_at) {
  const ReferenceCell& reference = nodes.element.cell();
  std::vector<Index> order;
  std::vector<bool> reached(nodes.cells.size());
  const auto reach = [&](Index cell) {
    if (!reached[cell]) order.push_back(cell);
    reached[cell] = true;
  };
  for (Index seed = 0, next = 0; seed < nodes.cells.size(); ++seed)
    for (reach(seed); next < std::ssize(order); ++next) {
      const std::span<const Index> own = nodes.of(order[next]);
      for (int face = 0; face < reference.n_faces; ++face) {
        const auto vertices =
            std::span(nodes.element.face_nodes(face)).first(reference.n_face_vertices);
        for (const Index other : cells_at.row(own[vertices[0]]))
          if (std::ranges::all_of(vertices, [&](int v) {
                return std::ranges::count(nodes.of(other).first(reference.n_vertices), own[v]) > 0;
              }))
            reach(other);
      }
    }
  return order;
}

SparsePattern cells_at_nodes(const Nodes& nodes) {
  const std::vector<Index>& all = nodes.cells.nodes;
  SparsePattern pattern{std::vector<std::size_t>(nodes.size() + 1), std::vector<Index>(all.size())};
  for (const Index node : all) ++pattern.starts[node];
  std::partial_sum(pattern.starts.begin(), pattern.starts.end(), pattern.starts.begin());
  for (std::size_t k = 0; k < all.size(); ++k)
    pattern.columns[--pattern.starts[all[k]]] = k / nodes.cells.n_nodes;
  return pattern;
}

}  // namespace

std::vector<Index> sweep_order(const Nodes& nodes) {
  const SparsePattern cells_at = cells_at_nodes(nodes);
  std::vector<Index> order;
  std::vector<bool> taken(nodes.size());
  // Backwards, so that within a cell the nodes with the fewest neighbours end up first.
  for (const Index cell : cells_outwards(nodes, cells_at)) {
    const std::size_t first = order.size();
    for (const Index node : nodes.of(cell))
      if (node < nodes.halo.owned() && !taken[node]) {
        taken[node] = true;
        order.push_back(node);
      }
    std::stable_sort(order.begin() + first, order.end(), [&](Index a, Index b) {
      return cells_at.row(a).size() > cells_at.row(b).size();
    });
  }
  ENSEMBLE_NS_ASSERT(std::ssize(order) == nodes.halo.owned());
  std::ranges::reverse(order);
  return order;
}

}  // namespace ensemble_ns
