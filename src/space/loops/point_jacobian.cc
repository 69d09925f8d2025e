#include "space/loops/point_jacobian.h"

#include <algorithm>

namespace ensemble_ns {

PointJacobian::PointJacobian(FlowBlock& block, std::vector<FlowBlock::Pass*> passes,
                             int n_variables, bool are_components_alike)
    : block_(block),
      passes_(std::move(passes)),
      test_arrays_(block.n_slots()),
      trial_arrays_(block.n_slots()),
      operands_(block.n_slots()),
      ones_(block.allocate(block.points)) {
  std::fill_n(ones_, block.size(), 1.);
  std::set<std::pair<int, int>> all;
  const auto is_held = [&](int slot) { return is_own(slot) || slot < slot::value(n_variables); };
  const bool by_components =
      are_components_alike && std::ranges::all_of(passes_, [&](const FlowBlock::Pass* pass) {
        const int last = block.dimension - 1;
        return pass->dependencies.outputs.contains(slot::value(last)) ||
               pass->dependencies.outputs.contains(slot::slope(last, 0));
      });
  // Where the components are alike, component k stands in for the slope along k, and the first for
  // the value too. So one call gives the derivatives by all slopes.
  const auto shift_of = [&](int input) {
    return by_components && input != slot::value(0) ? input - slot::slope(0, 0) : 0;
  };
  for (FlowBlock::Pass* pass : passes_) {
    std::set<std::pair<int, int>> pattern = pass->dependencies.pattern();
    std::erase_if(pattern,
                  [&](auto pair) { return !is_held(pair.first) || !is_held(pair.second); });
    for (const auto& [output, input] : pattern) {
      all.emplace(output, input);
      std::vector<FlowBlock::Pass*>& users = directions_[input - shift_of(input)].passes;
      if (users.empty() || users.back() != pass) users.push_back(pass);
      if (is_own(output)) continue;
      // Through its operation, an output depends on all that the argument does.
      for (const auto& [argument, source] : pattern) {
        if (is_own(input) ? !is_own(argument) : source != input) continue;
        FieldParts& parts = couplings_[{output / slot::per_variable, source / slot::per_variable}];
        (output % slot::per_variable == 0 ? parts.values : parts.slopes) = true;
      }
    }
  }
  for (const auto& [output, input] : all) {
    entries_.push_back({output, input, block.allocate(block.points)});
    Direction& direction = directions_[input - shift_of(input)];
    direction.seeds.push_back(input + slot::value(shift_of(input)));
    direction.outputs.resize(block.n_slots(), block.discarded());
    direction.outputs[output + slot::value(shift_of(input))] = entries_.back().values;
    if (!is_own(output)) tests_.add(block, output, test_arrays_);
    if (!is_own(input)) trials_.add(block, input, trial_arrays_);
  }
}

void PointJacobian::compute() {
  for (const Entry& entry : entries_) std::fill_n(entry.values, block_.size(), 0.);
  for (auto& [input, direction] : directions_) {
    for (const int seed : direction.seeds) block_.tangents[seed] = ones_;
    block_.differentiate_coefficients();
    for (FlowBlock::Pass* pass : direction.passes) block_.differentiate(*pass, direction.outputs);
    for (const int seed : direction.seeds) block_.tangents[seed] = block_.zeros();
  }
}

void PointJacobian::multiply(int slot, bool transposed, double* sum) {
  products_.clear();
  for (const auto& [output, input, values] : entries_)
    if (const PointProduct& other = operands_[transposed ? output : input];
        (transposed ? input : output) == slot && other.factor)
      products_.push_back({values, other.factor, other.factor_is_array});
  sum_products(products_, block_.points, block_.columns, sum);
}

void PointJacobian::for_each_column(const std::function<void(int, int, int, const double*)>& use) {
  const int dim = block_.dimension;
  for (const PointFields::Variable& trial : trials_.variables) {
    const Basis& basis = block_.basis(trial.number);
    for (int j = 0; j < basis.size(); ++j) {
      std::ranges::fill(operands_, PointProduct{});
      for (int k = 0; k <= dim; ++k)
        operands_[slot::value(trial.number) + k].factor =
            &basis.table[std::size_t(j) * basis.rows() + k * basis.points];
      for (FlowBlock::Pass* pass : passes_) {
        const int own = slot::value(pass->arrays.own_variable);
        if (!pass->argument || !directions_.contains(own)) continue;
        for (int k = 0; k < dim; ++k) multiply(own + k, false, pass->argument + k * block_.size());
        block_.apply(*pass->dependencies.operation, pass->argument, pass->result_tangent);
        operands_[own] = {nullptr, pass->result_tangent, true};
      }
      for (const PointFields::Variable& test : tests_.variables) {
        const auto coupling = couplings_.find({test.number, trial.number});
        if (coupling == couplings_.end()) continue;
        const FieldParts parts = coupling->second;
        for (int k = parts.values ? 0 : 1; k <= (parts.slopes ? dim : 0); ++k)
          multiply(slot::value(test.number) + k, false, test.arrays + k * block_.size());
        use(test.number, trial.number, j, block_.test(test.number, parts, test.arrays));
      }
    }
  }
}

void PointJacobian::add_transposed_product(std::span<const NodalField<const double>> x,
                                           std::span<const NodalField<double>> y) {
  const int dim = block_.dimension;
  tests_.evaluate(block_, x);
  for (std::size_t slot = 0; slot < operands_.size(); ++slot)
    operands_[slot] = {nullptr, test_arrays_[slot], true};
  for (FlowBlock::Pass* pass : passes_) {
    if (!pass->argument) continue;
    const int own = slot::value(pass->arrays.own_variable);
    multiply(own, true, pass->result_tangent);
    block_.apply_transposed(*pass->dependencies.operation, pass->result_tangent, pass->argument);
    for (int k = 0; k < dim; ++k) operands_[own + k].factor = pass->argument + k * block_.size();
  }
  for (const PointFields::Variable& trial : trials_.variables)
    for (int k = 0; k <= dim; ++k)
      multiply(slot::value(trial.number) + k, true, trial.arrays + k * block_.size());
  trials_.integrate(block_, y);
}

}  // namespace ensemble_ns
