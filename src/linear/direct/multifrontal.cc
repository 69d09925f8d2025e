// The direct solver on one rank. The libraries keep their factors to themselves or give no dense
// blocks, which a solve over the members' lanes needs. docs/performance.md compares it with MUMPS.

#include <algorithm>
#include <cmath>
#include <map>

#include "ensemble_ns/base/team.h"
#include "ensemble_ns/kernels/processor.h"
#include "ensemble_ns/kernels/vectors.h"
#include "linear/direct/fronts.h"
#include "linear/direct/subtrees.h"
#include "linear/equilibration.h"
#include "linear/preconditioner_kinds.h"

#include "ensemble_ns/base/assertion.h"

namespace ensemble_ns {

namespace {

class Multifrontal : public Preconditioner {
 public:
  explicit Multifrontal(std::shared_ptr<SharedAnalysis> analysis)
      : analysis_(std::move(analysis)) {}

  void set_up(const Operator& of) override {
    const SharedMatrix& matrix = of.matrix();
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
    const SharedSweeps* shared = sweeps_for(Team::parts_for(tree_->supernodes.n_values));
    Scratch<float> x(shared ? shared->rows() : tree_->order.size(), width);
    gather(x.data(), residual.data(), tree_->order, row_scales_.data(), width);
    if (shared)
      shared->solve(factors_.data(), x);
    else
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

    std::shared_ptr<EliminationTree>& tree = analysis_->trees[matrix.pattern_hash()];
    if (!tree || (cautious && !tree->cautious))
      tree = std::make_shared<EliminationTree>(matrix, cautious);
    if (tree_ != tree) sweeps_.clear();
    tree_ = tree;
  }

  const SharedSweeps* sweeps_for(int parts) const {
    if (parts == 1) return nullptr;
    const std::lock_guard lock(analysis_->guard);
    return &sweeps_.try_emplace(parts, *tree_, parts).first->second;
  }

  /// Returns whether all pivots were sound.
  bool factorize(const SharedMatrix& matrix) {
    const EliminationTree& tree = *tree_;
    const FlushToZero flush;
    std::vector<double> scales = matrix.pivot_scales();
    const Equilibration units(matrix, scales);
    std::unique_ptr<double[]> entries(new double[tree.slots.size()]);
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
    factors_.resize(tree.supernodes.n_values);
    return eliminate_all(tree, {std::move(entries), std::move(scales), pinned_pressure(matrix)},
                         factors_.data());
  }

  std::shared_ptr<SharedAnalysis> analysis_;
  std::shared_ptr<const EliminationTree> tree_;
  mutable std::map<int, SharedSweeps> sweeps_;  ///< For each size of team that has asked.
  std::vector<float> factors_;
  std::vector<double> row_scales_;  ///< Both in the order of elimination.
  std::vector<float> column_scales_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_multifrontal(std::shared_ptr<SharedAnalysis> analysis) {
  return std::make_unique<Multifrontal>(std::move(analysis));
}

}  // namespace ensemble_ns
