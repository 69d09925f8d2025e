#include "linear/direct/fronts.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "ensemble_ns/base/team.h"
#include "linear/direct/subtrees.h"

namespace ensemble_ns {

namespace {

/// Relative to its expected size, a pivot this small marks a singular matrix.
constexpr double vanishing_pivot = 1e-12;
/// One this small, unless at the root, would spoil factors in single precision.
constexpr double weak_pivot = 1e-5;

using Front = EliminationTree::Front;

/// The Schur complement that a front leaves to its parent.
struct Update {
  const Front* front = nullptr;
  const double* values = nullptr;
  bool on_stack = true;

  std::size_t size() const { return front->size - front->eliminated; }
};

/// Eliminates fronts, children before their parent, and stacks the updates that wait.
class FrontEliminator {
 public:
  FrontEliminator(const EliminationTree& tree, const ScaledMatrix& matrix, float* factors,
                  std::size_t largest_front, std::size_t largest_stack)
      : tree_(tree),
        matrix_(matrix),
        factors_(factors),
        dense_(new double[largest_front + Supernodes::strip]),
        stack_(new double[largest_stack]),
        position_(tree.order.size()) {}

  /// Returns whether all pivots were sound.
  bool eliminate_front(const Front& front) {
    const std::size_t size = front.size;
    std::fill_n(dense_.get(), size * size + Supernodes::strip, 0.);
    for (std::size_t k = front.first_entry; k < front.end_entry; ++k)
      dense_[tree_.offsets[k]] += matrix_.entries[k];
    add_children(front);
    const bool root = front.size == front.eliminated;
    const double least = root || tree_.cautious ? vanishing_pivot : weak_pivot;
    double* corner = dense_.get();
    for (Index b = front.first_block; b < front.end_block; ++b) {
      const Supernodes::Block& block = tree_.supernodes.blocks[b];
      const Index* own = &tree_.order[tree_.supernodes.rows[block.rows]];
      for (Index i = 0; i < block.size; ++i)
        if (own[i] == matrix_.pinned) corner[i * (size + 1)] -= matrix_.pivot_scales[own[i]];
      std::array<double, Supernodes::largest_block> pivots;
      eliminate(block, corner, size, factors_, pivots.data());
      for (Index i = 0; i < block.size; ++i)
        if (!(std::abs(pivots[i]) > least * matrix_.pivot_scales[own[i]])) return false;
      corner += block.size * (size + 1);
    }
    if (root) return true;
    const std::size_t rest = waiting_.emplace_back(Update{&front, &stack_[top_]}).size();
    for (std::size_t c = 0; c < rest; ++c, top_ += rest)
      std::copy_n(corner + c * size, rest, &stack_[top_]);
    return true;
  }

  const std::vector<Update>& waiting() const { return waiting_; }

  /// Lets an update wait that stays on another's stack.
  void adopt(const Update& update) { waiting_.push_back({update.front, update.values, false}); }

 private:
  const Index* rows(const Front& front) const {
    return &tree_.supernodes.rows[tree_.supernodes.blocks[front.first_block].rows];
  }

  void add_children(const Front& front) {
    if (front.children == 0) return;
    for (Index i = 0; i < front.size; ++i) position_[rows(front)[i]] = i;
    for (int k = 0; k < front.children; ++k, waiting_.pop_back()) {
      const Update& child = waiting_.back();
      const std::size_t rest = child.size();
      targets_.resize(rest);
      for (std::size_t i = 0; i < rest; ++i)
        targets_[i] = position_[rows(*child.front)[child.front->eliminated + i]];
      if (child.on_stack) top_ -= rest * rest;
      const double* from = child.values;
      for (const std::size_t column : targets_) {
        double* to = &dense_[column * front.size];
        for (const Index row : targets_) to[row] += *from++;
      }
    }
  }

  const EliminationTree& tree_;
  const ScaledMatrix& matrix_;
  float* factors_;
  std::unique_ptr<double[]> dense_, stack_;
  std::size_t top_ = 0;
  std::vector<Update> waiting_;
  std::vector<Index> position_, targets_;
};

/// One with just the room that some subtrees need.
FrontEliminator eliminator_for(const std::vector<Subtrees::Subtree>& subtrees,
                               const EliminationTree& tree, const ScaledMatrix& matrix,
                               float* factors) {
  std::size_t largest_front = 0, largest_stack = 0;
  std::vector<std::size_t> heights{0};
  for (const auto [first, end] : subtrees)
    for (const Front& front : std::span(tree.fronts).subspan(first, end - first)) {
      const std::size_t size = front.size, rest = size - front.eliminated;
      heights.resize(heights.size() - front.children);
      heights.push_back(heights.back() + rest * rest);
      largest_front = std::max(largest_front, size * size);
      largest_stack = std::max(largest_stack, heights.back());
    }
  return {tree, matrix, factors, largest_front, largest_stack};
}

}  // namespace

// The team shares out the subtrees. In the trunk the kernel shares out each front's rows.
bool eliminate_all(const EliminationTree& tree, const ScaledMatrix& matrix, float* factors) {
  const int parts = Team::parts_for(tree.supernodes.n_values);
  const Subtrees subtrees(tree, parts, [](const Supernodes::Block& block) {
    return (block.size + 8.) * std::pow(block.size + block.below, 2);
  });
  std::vector<std::optional<FrontEliminator>> below(parts);
  Team::for_each(parts, [&](int part) {
    FrontEliminator eliminator = eliminator_for(subtrees.of_part[part], tree, matrix, factors);
    for (const auto [first, end] : subtrees.of_part[part])
      for (Index f = first; f < end; ++f)
        if (!eliminator.eliminate_front(tree.fronts[f])) return;
    below[part].emplace(std::move(eliminator));
  });
  std::map<const Front*, Update> updates;
  for (const std::optional<FrontEliminator>& eliminator : below) {
    if (!eliminator) return false;
    for (const Update& update : eliminator->waiting()) updates[update.front] = update;
  }
  if (subtrees.trunk.empty()) return true;
  FrontEliminator trunk(tree, matrix, factors, tree.largest_front, tree.largest_stack);
  auto next = updates.begin();
  for (const Index f : subtrees.trunk) {
    for (; next != updates.end() && next->first < &tree.fronts[f]; ++next)
      trunk.adopt(next->second);
    if (!trunk.eliminate_front(tree.fronts[f])) return false;
  }
  return true;
}

}  // namespace ensemble_ns
