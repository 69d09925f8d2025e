#include "space/constraints/periodicity.h"

#include <algorithm>

namespace ensemble_ns {

namespace {

struct SideNode {
  GlobalIndex number;
  Point position;
};

std::vector<SideNode> side_nodes(const Topology& topology, const Numbering& numbering,
                                 const Element& element, const std::vector<int>& patches,
                                 const Communicator& ranks) {
  // On the quadratic map, which the pair's motion was found from.
  const std::vector<double> map = Element(element.cell(), 2).tabulate(element.nodes());
  const auto position = [&](const CellShape& shape, int node) {
    Point offset{};
    for (std::size_t k = 0; k < shape.nodes.size(); ++k)
      offset += map[node * shape.nodes.size() + k] * (shape.nodes[k] - shape.nodes[0]);
    return shape.nodes[0] + offset;
  };
  std::vector<SideNode> nodes;
  for (std::size_t cell = 0; cell < topology.shapes.size(); ++cell) {
    const CellShape& shape = topology.shapes[cell];
    for (int face = 0; face < element.cell().n_faces; ++face)
      if (std::count(patches.begin(), patches.end(), shape.face_patches[face]))
        for (const int i : element.face_nodes(face))
          nodes.push_back({numbering.cell_nodes[cell * element.size() + i], position(shape, i)});
  }
  nodes = ranks.all_gather(nodes);
  std::sort(nodes.begin(), nodes.end(), [](auto& a, auto& b) { return a.number < b.number; });
  nodes.erase(std::unique(nodes.begin(), nodes.end(),
                          [](auto& a, auto& b) { return a.number == b.number; }),
              nodes.end());
  return nodes;
}

std::vector<Point> positions_of(const std::vector<SideNode>& nodes) {
  std::vector<Point> positions(nodes.size());
  std::ranges::transform(nodes, positions.begin(), &SideNode::position);
  return positions;
}

}  // namespace

// A corner has several images, so this is a union-find, whose links carry the rotations.
PeriodicImages::PeriodicImages(const Topology& topology, const Numbering& numbering,
                               const Element& element, const std::vector<PeriodicPair>& pairs,
                               const Communicator& ranks) {
  const auto root = [&](GlobalIndex node) {
    Master found{node, identity_tensor};
    for (auto link = masters.find(node); link != masters.end(); link = masters.find(found.node))
      found = {link->second.node, product(found.rotation, link->second.rotation)};
    return found;
  };
  for (const PeriodicPair& pair : pairs) {
    const auto side = [&](int which) {
      return side_nodes(topology, numbering, element, pair.patches[which], ranks);
    };
    const std::vector<SideNode> from = side(1), to = side(0);
    const std::vector<std::size_t> places =
        match_points(positions_of(from), positions_of(to), pair.motion, pair.tolerance);
    if (places.size() != from.size() || from.size() != to.size())
      throw InputError(pair.condition->where,
                       "the periodic sides no longer match after the mesh was adapted. Set "
                       "Adaptivity/Interval = 0.");
    for (std::size_t i = 0; i < from.size(); ++i) {
      // R A u_a = B u_b
      const Master a = root(from[i].number), b = root(to[places[i]].number);
      const Master link{b.node,
                        product(transposed(product(pair.motion.rotation, a.rotation)), b.rotation)};
      if (a.node != b.node)
        masters[a.node] = link;
      else if (!is_identity(link.rotation))
        on_axis.push_back(link);
    }
  }
  for (auto& [node, master] : masters) master = root(node);
  for (Master& self : on_axis) {
    const Master top = root(self.node);
    self = {top.node, product(transposed(top.rotation), product(self.rotation, top.rotation))};
  }
}

}  // namespace ensemble_ns
