#pragma once

#include <functional>
#include <vector>

#include "linear/direct/elimination_tree.h"

namespace ensemble_ns {

/// An elimination tree shared out among threads (Geist and Ng 1989). Each takes whole subtrees,
/// which do not depend on each other. The trunk that is left comes after them.
struct Subtrees {
  using Cost = std::function<double(const Supernodes::Block&)>;
  Subtrees(const EliminationTree& tree, int parts, const Cost& cost);

  /// Consecutive fronts, of which the last is the root.
  struct Subtree {
    Index first;
    Index end;
  };
  std::vector<std::vector<Subtree>> of_part;  ///< Each list rises.
  std::vector<Index> trunk;
};

/// Both sweeps of a solve, shared out by subtrees. In the forward one all subtrees add to the
/// trunk's rows, so each part has a copy of those, which follows the panel's own rows.
class SharedSweeps {
 public:
  SharedSweeps(const EliminationTree& tree, int parts);

  Index rows() const { return own_rows_ + (parts_.size() - 1) * trunk_rows_.size(); }
  void solve(const float* values, Panel<float>& x) const;

 private:
  using Blocks = std::vector<Supernodes::Block>;

  const Supernodes& shape_;
  Index own_rows_;
  std::vector<Blocks> parts_;
  Blocks trunk_;
  std::vector<Index> trunk_rows_;
  std::vector<Index> forward_rows_;  ///< The shape's, with each part's copy for the trunk.
};

}  // namespace ensemble_ns
