#include "ensemble_ns/space/form_integral.h"

#include <algorithm>
#include <mutex>

#include "space/loops/point_jacobian.h"

namespace ensemble_ns {
namespace {

/// Calls `loop(domain)` for parts of the integral's domain, on the threads of the team.
void share_domain(const FormIntegral& integral, const FlowState& state, int width,
                  const std::function<void(const Domain&)>& loop) {
  if (integral.summands.empty()) return;
  if (integral.faces) return loop({.faces = integral.faces});
  const Cells& cells = integral.space.cells();
  share_cells(
      cells, state.support ? Selection(state.support->cells) : std::nullopt,
      std::size_t(4) * cells.n_nodes * cells.n_nodes * cells.dimension * cells.dimension * width,
      [&](const Selection& some) { loop({.cells = some}); });
}

std::vector<FlowBlock::Pass*> bind_all(const FormIntegral& integral, FlowBlock& block) {
  std::vector<FlowBlock::Pass*> passes;
  for (const auto& [function, tangent, factor] : integral.summands)
    passes.push_back(&block.bind(*function, tangent, factor));
  return passes;
}

/// What some passes test with.
struct Integrands : PointFields {
  /// With `first_sets`, the first pass need not add. If it is the only one, it writes in place.
  Integrands(FlowBlock& block, std::span<FlowBlock::Pass* const> passes, bool first_sets)
      : by_slot(block.n_slots(), block.discarded()), size_(block.size()) {
    const PointFields* memory = first_sets && passes.size() == 1 ? &block.fields() : nullptr;
    for (const FlowBlock::Pass* pass : passes)
      for (const auto& [slot, trace] : pass->dependencies.outputs) {
        if (slot >= slot::value(block.first_own_variable()) || by_slot[slot] != block.discarded())
          continue;
        add(block, slot, by_slot, memory);
        if (!first_sets || pass != passes[0]) sums_.push_back(by_slot[slot]);
      }
  }

  void start() const {
    for (double* sum : sums_) std::fill_n(sum, size_, 0.);
  }

  std::vector<double*> by_slot;

 private:
  std::size_t size_;
  std::vector<double*> sums_;
};

/// Calls `use(block, test variable, trial variable, trial node, integrals)` as a PointJacobian
/// does, after `start(jacobian)`. Cells that run side by side share no node.
template <typename Start, typename Use>
void for_each_local_column(const FormIntegral& integral, const Linearization& about,
                           int n_variables, const Start& start, const Use& use) {
  share_domain(integral, about.state, integral.space.cells().n_nodes, [&](const Domain& domain) {
    FlowBlock block(integral.space, about, domain, 1);
    PointJacobian jacobian(block, bind_all(integral, block), n_variables,
                           integral.are_components_alike);
    auto targets = start(jacobian);
    while (!jacobian.couplings().empty() && block.next()) {
      jacobian.compute();
      jacobian.for_each_column([&](int test, int trial, int j, const double* integrals) {
        use(targets, block, test, trial, j, integrals);
      });
    }
  });
}

}  // namespace

void FormIntegral::add_residual(const FlowState& state, FormResult residual) const {
  const auto result = variables_of<double>(space, residual.panel, residual.auxiliary);
  share_domain(*this, state, state.members.width, [&](const Domain& domain) {
    FlowBlock block(space, state, domain);
    const std::vector<FlowBlock::Pass*> passes = bind_all(*this, block);
    const bool first_sets = passes[0]->dependencies.writes_last;
    Integrands integrands(block, passes, first_sets);
    while (block.next()) {
      integrands.start();
      for (FlowBlock::Pass* pass : passes)
        block.evaluate(*pass, integrands.by_slot, !first_sets || pass != passes[0]);
      integrands.integrate(block, result);
    }
  });
}

void FormIntegral::add_product(const Linearization& about, FormOperand x, FormResult y) const {
  const auto direction = variables_of<const double>(space, x.panel, x.auxiliary);
  const auto result = variables_of<double>(space, y.panel, y.auxiliary);
  share_domain(*this, about.state, x.panel.width(), [&](const Domain& domain) {
    FlowBlock block(space, about, domain, x.panel.width());
    const std::vector<FlowBlock::Pass*> passes = bind_all(*this, block);
    PointFields tangents;
    for (const FlowBlock::Pass* pass : passes)
      for (const auto& [output, input] : pass->dependencies.pattern())
        if (input < slot::value(block.first_own_variable()))
          tangents.add(block, input, block.tangents);
    Integrands integrands(block, passes, false);
    while (block.next()) {
      tangents.evaluate(block, direction);
      block.differentiate_coefficients();
      integrands.start();
      for (FlowBlock::Pass* pass : passes) {
        block.differentiate_operation(*pass);
        block.differentiate(*pass, integrands.by_slot);
      }
      integrands.integrate(block, result);
    }
  });
}

void FormIntegral::add_transposed_product(const Linearization& about, FormOperand x,
                                          FormResult y) const {
  const auto operand = variables_of<const double>(space, x.panel, x.auxiliary);
  const auto result = variables_of<double>(space, y.panel, y.auxiliary);
  share_domain(*this, about.state, x.panel.width(), [&](const Domain& domain) {
    FlowBlock block(space, about, domain, x.panel.width());
    PointJacobian jacobian(block, bind_all(*this, block), block.first_own_variable());
    while (block.next()) {
      jacobian.compute();
      jacobian.add_transposed_product(operand, result);
    }
  });
}

void FormIntegral::add_diagonal(const Linearization& about, int n_variables,
                                Panel<double>& diagonal) const {
  for_each_local_column(
      *this, about, n_variables,
      [&](const PointJacobian&) {
        return variables_of<double, Panel<double>>(space, diagonal, nullptr);
      },
      [&](const auto& fields, const FlowBlock& block, int test, int trial, int j,
          const double* integrals) {
        const std::span<const Index> cells = block.layout().cells;
        for (std::size_t k = 0; test == trial && k < cells.size(); ++k) {
          const Index node = space.nodes_of(test).of(cells[k])[block.basis(test).nodes[j]];
          fields[test].values[node * fields[test].stride] += integrals[j * block.columns + k];
        }
      });
}

void FormIntegral::add_matrix(
    const Linearization& about, int n_variables,
    const std::function<SparseMatrix<double>&(int, int)>& block_of) const {
  std::mutex guard;
  const auto find_blocks = [&](const PointJacobian& jacobian) {
    const std::lock_guard lock(guard);
    std::map<std::pair<int, int>, std::pair<double*, const Index*>> blocks;
    for (const auto& [pair, parts] : jacobian.couplings())
      blocks[pair] = {block_of(pair.first, pair.second).values.data(),
                      space.matrices.sparsity(pair.first, pair.second).entries.data()};
    return blocks;
  };
  for_each_local_column(
      *this, about, n_variables, find_blocks,
      [&](const auto& blocks, const FlowBlock& block, int test, int trial, int j,
          const double* integrals) {
        const auto [values, entries] = blocks.at({test, trial});
        const std::size_t n = space.nodes_of(test).cells.n_nodes,
                          m = space.nodes_of(trial).cells.n_nodes, columns = block.columns;
        const int trial_node = block.basis(trial).nodes[j];
        const std::span<const int> rows = block.basis(test).nodes;
        for (std::size_t k = 0; k < block.layout().cells.size(); ++k) {
          const Index* places = entries + (block.layout().cells[k] * m + trial_node) * n;
          for (std::size_t i = 0; i < rows.size(); ++i)
            values[places[rows[i]]] += integrals[i * columns + k];
        }
      });
}

}  // namespace ensemble_ns
