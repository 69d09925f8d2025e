#include "linear/direct/subtrees.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/base/team.h"

namespace ensemble_ns {

namespace {

/// What each front's subtree holds.
struct Forest {
  Forest(const EliminationTree& tree, const Subtrees::Cost& cost) {
    for (Index f = 0; f < std::ssize(tree.fronts); ++f) {
      const EliminationTree::Front& front = tree.fronts[f];
      double own = 0;
      for (Index b = front.first_block; b < front.end_block; ++b)
        own += cost(tree.supernodes.blocks[b]);
      firsts.push_back(f);
      costs.push_back(own);
      for (int k = 0; k < front.children; ++k) {
        costs[f] += costs[firsts[f] - 1];
        firsts[f] = firsts[firsts[f] - 1];
      }
    }
  }

  /// Appends the roots of the subtrees that fill some consecutive fronts.
  void add_roots(Index first, Index end, std::vector<Index>& roots) const {
    for (; end > first; end = firsts[end - 1]) roots.push_back(end - 1);
  }

  std::vector<Index> firsts;
  std::vector<double> costs;
};

}  // namespace

// The costliest subtree gives its root to the trunk, for as long as that may still pay.
Subtrees::Subtrees(const EliminationTree& tree, int parts, const Cost& cost) {
  const Forest forest(tree, cost);
  std::vector<Index> roots, cut;
  forest.add_roots(0, tree.fronts.size(), roots);
  double total = 0, least_time = INFINITY;
  for (const Index root : roots) total += forest.costs[root];
  of_part.resize(parts);
  while (!roots.empty()) {
    std::ranges::sort(roots, {}, [&](Index f) { return std::pair(-forest.costs[f], f); });
    std::vector<std::vector<Subtree>> lists(parts);
    std::vector<double> loads(parts);
    double shared = 0;
    for (const Index root : roots) {
      const int part = std::ranges::min_element(loads) - loads.begin();
      lists[part].push_back({forest.firsts[root], root + 1});
      loads[part] += forest.costs[root];
      shared += forest.costs[root];
    }
    if (total - shared + shared / parts >= least_time) break;
    if (const double time = total - shared + std::ranges::max(loads); time < least_time) {
      least_time = time;
      of_part = lists;
      trunk = cut;
    }
    const Index costliest = cut.emplace_back(roots.front());
    roots.erase(roots.begin());
    forest.add_roots(forest.firsts[costliest], costliest, roots);
  }
  std::ranges::sort(trunk);
  for (std::vector<Subtree>& list : of_part) std::ranges::sort(list, {}, &Subtree::first);
}

SharedSweeps::SharedSweeps(const EliminationTree& tree, int parts)
    : shape_(tree.supernodes),
      own_rows_(tree.order.size()),
      parts_(parts),
      forward_rows_(shape_.rows) {
  const Subtrees subtrees(tree, parts, [](const Supernodes::Block& block) {
    return (block.size + 1.) * (block.size + 2. * block.below);
  });
  const auto add_blocks = [&](Index f, Blocks& to) {
    to.insert(to.end(), shape_.blocks.begin() + tree.fronts[f].first_block,
              shape_.blocks.begin() + tree.fronts[f].end_block);
  };
  for (const Index f : subtrees.trunk) add_blocks(f, trunk_);
  std::vector<Index> in_trunk(own_rows_, -1);
  for (const Supernodes::Block& block : trunk_)
    for (Index i = 0; i < block.size; ++i) {
      in_trunk[shape_.rows[block.rows + i]] = trunk_rows_.size();
      trunk_rows_.push_back(shape_.rows[block.rows + i]);
    }
  for (int part = 0; part < parts; ++part) {
    for (const auto [first, end] : subtrees.of_part[part])
      for (Index f = first; f < end; ++f) add_blocks(f, parts_[part]);
    if (part == 0) continue;
    for (const Supernodes::Block& block : parts_[part])
      for (std::size_t k = block.rows; k < block.rows + block.size + block.below; ++k)
        if (const Index place = in_trunk[shape_.rows[k]]; place >= 0)
          forward_rows_[k] = own_rows_ + (part - 1) * trunk_rows_.size() + place;
  }
}

void SharedSweeps::solve(const float* values, Panel<float>& x) const {
  const int width = x.width();
  std::fill(x.row(own_rows_), x.row(rows()), 0.f);
  Team::for_each(parts_.size(), [&](int part) {
    sweep_forward(parts_[part], forward_rows_.data(), values, x.data(), width);
  });
  for (Index copy = own_rows_; copy < rows();)
    for (const Index row : trunk_rows_) {
      std::transform(x.row(row), x.row(row + 1), x.row(copy), x.row(row), std::plus());
      ++copy;
    }
  sweep_forward(trunk_, shape_.rows.data(), values, x.data(), width);
  sweep_backward(trunk_, shape_.rows.data(), values, x.data(), width);
  Team::for_each(parts_.size(), [&](int part) {
    sweep_backward(parts_[part], shape_.rows.data(), values, x.data(), width);
  });
}

}  // namespace ensemble_ns
