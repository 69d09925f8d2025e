#include "space/constraints/gathered_cells.h"

#include <algorithm>
#include <set>

namespace ensemble_ns {

Index ElementPair::master_of(Index node) const {
  const Field& field = unknowns.fields()[1];
  Index found = -1;
  int count = 0;
  unknowns.for_each_master(field.row(node), [&](Index master, double) {
    found = field.node_of(master);
    ++count;
  });
  return count == 1 ? found : -1;
}

std::vector<Index> ElementPair::cells_at(const std::vector<double>& marks) const {
  const auto is_marked = [&](Index node) {
    const Index master = master_of(node);
    return master >= 0 && marks[master] > 0;
  };
  std::vector<Index> cells;
  for (Index cell = 0; cell < pressure.cells.size(); ++cell)
    if (std::ranges::any_of(pressure.of(cell), is_marked)) cells.push_back(cell);
  return cells;
}

void ElementPair::mark(std::span<const Index> cells, std::vector<double>& marks) const {
  const Field& field = unknowns.fields()[1];
  for (const Index cell : cells)
    for (const Index node : pressure.of(cell))
      unknowns.for_each_master(field.row(node),
                               [&](Index master, double) { marks[field.node_of(master)] = 1; });
  pressure.halo.maximize(marks.data());
}

GatheredCells::GatheredCells(const ElementPair& elements, std::span<const Index> own_cells)
    : reference_(elements.geometry.reference), n_nodes_(elements.pressure.element.size()) {
  const Nodes& pressure = elements.pressure;
  const std::vector<double> map = elements.velocity.element.tabulate(pressure.element.nodes());
  const std::vector<Point>& positions = elements.geometry.positions;
  for (const Index cell : own_cells) {
    const Point& origin = positions[elements.velocity.of(cell)[0]];
    const double* weight = map.data();
    for (const Index node : pressure.of(cell)) {
      Point offset{};
      for (const Index other : elements.velocity.of(cell))
        offset += *weight++ * (positions[other] - origin);
      const Index master = elements.master_of(node);
      nodes_.push_back({elements.cell_keys[cell], pressure.halo.global(node),
                        master < 0 ? -1 : pressure.halo.global(master), origin + offset,
                        elements.geometry.maps.is_affine(cell)});
    }
  }
  nodes_ = elements.ranks().all_gather(nodes_);
  std::ranges::stable_sort(nodes_, {}, &Node::cell);
  for (Index cell = 0; cell < size(); ++cell)
    for (const Node& node : of(cell))
      if (node.master >= 0) cells_at_[node.master].push_back(cell);
}

std::vector<Index> GatheredCells::with_face_neighbours(const std::vector<Index>& cells) const {
  const auto share_face = [&](Index a, Index b) {
    int shared = 0;
    for (const Node& vertex : vertices(a))
      shared += std::ranges::count(vertices(b), vertex.number, &Node::number);
    return shared >= reference_.n_face_vertices;
  };
  std::set<Index> all;
  for (const Index cell : cells)
    for (const Node& vertex : vertices(cell)) {
      if (vertex.master < 0) continue;
      for (const Index other : cells_at(vertex.master))
        if (share_face(cell, other)) all.insert(other);
    }
  return {all.begin(), all.end()};
}

}  // namespace ensemble_ns
