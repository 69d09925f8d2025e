#pragma once

#include <functional>
#include <map>
#include <vector>

#include "ensemble_ns/space/flow_block.h"

namespace ensemble_ns {

/// The derivatives D of some passes' outputs by their inputs, at the points of a block. With B the
/// basis, the tangent is B^T D B. Its transpose, diagonal and matrix all follow from that.
class PointJacobian {
 public:
  /// It holds the variables below `n_variables`. If that is one, and the passes treat the
  /// velocity's components alike, each of these carries the derivative by one slope, all in the
  /// same call.
  PointJacobian(FlowBlock& block, std::vector<FlowBlock::Pass*> passes, int n_variables,
                bool are_components_alike = false);

  /// On each block, before the others.
  void compute();

  /// The pairs of a test and a trial variable that it couples.
  const std::map<std::pair<int, int>, FieldParts>& couplings() const { return couplings_; }
  /// Calls `use(test variable, trial variable, trial node, integrals)` for each column of the
  /// cells' matrices. Nodes and integrals are in the order of the bases.
  void for_each_column(const std::function<void(int, int, int, const double*)>& use);

  /// y += B^T D^T B x, on this block.
  void add_transposed_product(std::span<const NodalField<const double>> x,
                              std::span<const NodalField<double>> y);

 private:
  bool is_own(int slot) const { return slot >= slot::value(block_.first_own_variable()); }
  /// Sets `sum` to one row of D, or one column, times the `operands_`.
  void multiply(int slot, bool transposed, double* sum);

  FlowBlock& block_;
  std::vector<FlowBlock::Pass*> passes_;
  struct Entry {
    int output, input;
    double* values;
  };
  std::vector<Entry> entries_;
  /// One call of some passes, in which some inputs have the derivative one.
  struct Direction {
    std::vector<int> seeds;
    std::vector<FlowBlock::Pass*> passes;
    std::vector<double*> outputs;  ///< By slot.
  };
  std::map<int, Direction> directions_;  ///< By the first input that it serves.
  std::map<std::pair<int, int>, FieldParts> couplings_;
  PointFields tests_, trials_;
  // By slot.
  std::vector<double*> test_arrays_, trial_arrays_;
  std::vector<PointProduct> operands_, products_;
  double* ones_;
};

}  // namespace ensemble_ns
