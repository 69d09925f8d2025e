// The direct solver on one rank. The libraries keep their factors to themselves or give no dense
// blocks, which a solve over the members' lanes needs. docs/performance.md compares it with MUMPS.

#include <algorithm>
#include <cmath>

#include "ensemble_ns/kernels/processor.h"
#include "ensemble_ns/kernels/vectors.h"
#include "linear/direct/elimination_tree.h"
#include "linear/equilibration.h"
#include "linear/preconditioner_kinds.h"

#include "ensemble_ns/base/assertion.h"

namespace ensemble_ns {

namespace {

/// Relative to its expected size, a pivot this small marks a singular matrix.
constexpr double vanishing_pivot = 1e-12;
/// One this small, unless at the root, would spoil factors in single precision.
constexpr double weak_pivot = 1e-5;

using Front = EliminationTree::Front;

/// The Schur complements that wait for their parent front.
class UpdateStack {
 public:
  explicit UpdateStack(const EliminationTree& tree)
      : tree_(tree), values_(new double[tree.largest_stack]), position_(tree.order.size()) {}

  void push(const Front& front, const double* matrix) {
    const std::size_t rest = front.size - front.eliminated;
    if (rest == 0) return;
    for (std::size_t c = front.eliminated; c < std::size_t(front.size); ++c, top_ += rest)
      std::copy_n(matrix + c * front.size + front.eliminated, rest, &values_[top_]);
    waiting_.push_back(&front);
  }

  void add_children(const Front& front, double* matrix) {
    if (front.children == 0) return;
    for (Index i = 0; i < front.size; ++i) position_[rows(front)[i]] = i;
    for (int k = 0; k < front.children; ++k) {
      const Front& child = *waiting_.back();
      waiting_.pop_back();
      const std::size_t rest = child.size - child.eliminated;
      targets_.resize(rest);
      for (std::size_t i = 0; i < rest; ++i)
        targets_[i] = position_[rows(child)[child.eliminated + i]];
      top_ -= rest * rest;
      const double* from = &values_[top_];
      for (const std::size_t column : targets_) {
        double* to = matrix + column * front.size;
        for (const Index row : targets_) to[row] += *from++;
      }
    }
  }

 private:
  const Index* rows(const Front& front) const {
    return &tree_.supernodes.rows[tree_.supernodes.blocks[front.first_block].rows];
  }

  const EliminationTree& tree_;
  std::unique_ptr<double[]> values_;
  std::size_t top_ = 0;
  std::vector<const Front*> waiting_;
  std::vector<Index> position_, targets_;
};

class Multifrontal : public Preconditioner {
 public:
  explicit Multifrontal(std::shared_ptr<SharedAnalysis> analysis)
      : analysis_(std::move(analysis)) {}

  void set_up(const SharedMatrix& matrix) override {
    analyze(matrix, false);
    while (!factorize(matrix)) {
      if (tree_->cautious) throw singular_matrix();
      analyze(matrix, true);
    }
  }

  Effort apply(const Panel<double>& residual, Panel<float>& correction) const override {
    ENSEMBLE_NS_ASSERT(tree_ && residual.rows() == correction.rows() &&
                       residual.width() == correction.width());
    const FlushToZero flush;
    const int width = residual.width();
    Scratch<float> x(tree_->order.size(), width);
    gather(x.data(), residual.data(), tree_->order, row_scales_.data(), width);
    solve(tree_->supernodes, factors_.data(), x.data(), width);
    correction.set_zero();
    scatter(correction.data(), x.data(), tree_->order, column_scales_.data(), width);
    return {};
  }

  double setup_cost() const override {
    // Nanoseconds, fitted on one machine; only their ratio matters.
    const double values = tree_->supernodes.n_values;
    return (0.02 * tree_->flops + 4 * values) / (0.3 * values + 35. * tree_->order.size() + 1);
  }

 private:
  void analyze(const SharedMatrix& matrix, bool cautious) {
    const std::lock_guard lock(analysis_->guard);
    std::vector<std::pair<int, int>> couplings;
    for (const auto& coupling : matrix.couplings) couplings.push_back(coupling.first);
    std::shared_ptr<EliminationTree>& tree = analysis_->trees[couplings];
    if (!tree || (cautious && !tree->cautious))
      tree = std::make_shared<EliminationTree>(matrix, cautious);
    tree_ = tree;
  }

  /// Returns whether all pivots were sound.
  bool factorize(const SharedMatrix& matrix) {
    const EliminationTree& tree = *tree_;
    const FlushToZero flush;
    std::vector<double> scales = matrix.pivot_scales();
    const Equilibration units(matrix, scales);
    const std::unique_ptr<double[]> entries(new double[tree.slots.size()]);
    const std::uint32_t* slot = tree.slots.data();
    matrix.for_each_entry([&](Index row, Index column, double value) {
      entries[*slot++] = value * units.of_row(row) * units.of_column(column);
    });
    row_scales_.clear();
    column_scales_.clear();
    for (const Index row : tree.order) {
      row_scales_.push_back(units.of_row(row));
      column_scales_.push_back(units.of_column(row));
      scales[row] *= units.of_row(row) * units.of_column(row);
    }
    const std::optional<Index> pinned = pinned_pressure(matrix);

    factors_.resize(tree.supernodes.n_values);
    const std::unique_ptr<double[]> dense(new double[tree.largest_front + Supernodes::strip]);
    UpdateStack stack(tree);
    Index done = 0;
    for (const Front& front : tree.fronts) {
      const std::size_t size = front.size;
      std::fill_n(dense.get(), size * size + Supernodes::strip, 0.);
      for (std::size_t k = front.first_entry; k < front.end_entry; ++k)
        dense[tree.offsets[k]] += entries[k];
      stack.add_children(front, dense.get());
      const bool root = front.size == front.eliminated;
      const double least = root || tree.cautious ? vanishing_pivot : weak_pivot;
      double* corner = dense.get();
      for (Index b = front.first_block; b < front.end_block; ++b) {
        const Supernodes::Block& block = tree.supernodes.blocks[b];
        const Index* rows = &tree.order[done];
        for (Index i = 0; i < block.size; ++i)
          if (rows[i] == pinned) corner[i * (size + 1)] -= scales[rows[i]];
        std::array<double, Supernodes::largest_block> pivots;
        eliminate(block, corner, size, factors_.data(), pivots.data());
        for (Index i = 0; i < block.size; ++i)
          if (!(std::abs(pivots[i]) > least * scales[rows[i]])) return false;
        corner += block.size * (size + 1);
        done += block.size;
      }
      stack.push(front, dense.get());
    }
    return true;
  }

  std::shared_ptr<SharedAnalysis> analysis_;
  std::shared_ptr<const EliminationTree> tree_;
  std::vector<float> factors_;
  std::vector<double> row_scales_;  ///< Both in the order of elimination.
  std::vector<float> column_scales_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_multifrontal(std::shared_ptr<SharedAnalysis> analysis) {
  return std::make_unique<Multifrontal>(std::move(analysis));
}

}  // namespace ensemble_ns
