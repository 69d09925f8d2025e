#include "linear/direct/elimination_tree.h"

#include <cholmod.h>

#include <algorithm>
#include <numeric>

#include "ensemble_ns/base/error.h"
#include "linear/direct/nested_dissection.h"

namespace ensemble_ns {

namespace {

InputError too_large() {
  return InputError(
      "The matrix is too large to factorize on one rank. Set Solver/Type = iterative, or split "
      "the mesh with mpirun.");
}

/// The free rows grouped by the node at which they sit, and the couplings between the groups.
struct NodeGraph {
  explicit NodeGraph(const SharedMatrix& matrix);

  std::vector<Index> node_of;  ///< For each row; -1 unless it is free.
  SparsePattern rows;          ///< Of each node.
  SparsePattern neighbours;
};

/// Sorts the pairs that `list(add)` gives into rows, and drops repetitions.
template <typename List>
SparsePattern compress(Index rows, Index columns, const List& list) {
  std::vector<std::size_t> ends(rows + 1);
  list([&](Index row, Index) { ++ends[row + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Index> all(ends.back());
  list([&](Index row, Index column) { all[ends[row]++] = column; });
  SparsePattern pattern;
  std::vector<Index> seen_by(columns, -1);
  for (Index row = 0; row < rows; ++row) {
    for (std::size_t k = row > 0 ? ends[row - 1] : 0; k < ends[row]; ++k)
      if (std::exchange(seen_by[all[k]], row) != row) pattern.columns.push_back(all[k]);
    pattern.end_row();
  }
  return pattern;
}

NodeGraph::NodeGraph(const SharedMatrix& matrix) : node_of(matrix.unknowns.rows(), -1) {
  const Space& space = *matrix.space;
  const Index n_rows = node_of.size();
  std::vector<Index> place(n_rows),
      number(space.velocity_nodes.size() * (1 + space.scalars.size()), -1);
  const std::vector<Index> beside = space.velocity_nodes_at_pressure();
  for (Index row = 0; row < matrix.field().rows(); ++row) place[row] = matrix.field().node_of(row);
  for (Index node = 0; matrix.is_flow() && node < std::ssize(beside); ++node)
    place[space.pressure.row(node)] = beside[node];
  // A scalar that is not coupled with the flow has nodes of its own, and so causes no fill there.
  for (int s = 0; matrix.has_scalars() && s < std::ssize(space.scalars); ++s) {
    const Index first = matrix.couplings.contains({space.scalar_variable(s), 0})
                            ? 0
                            : (1 + s) * space.velocity_nodes.size();
    for (Index node = 0; node < space.velocity_nodes.size(); ++node)
      place[space.scalars[s].row(node)] = first + node;
  }
  Index nodes = 0;
  for (Index row = 0; row < n_rows; ++row)
    if (matrix.unknowns.is_free(row)) {
      if (number[place[row]] < 0) number[place[row]] = nodes++;
      node_of[row] = number[place[row]];
    }
  rows = compress(nodes, n_rows, [&](const auto& add) {
    for (Index row = 0; row < n_rows; ++row)
      if (node_of[row] >= 0) add(node_of[row], row);
  });
  neighbours = compress(nodes, nodes, [&](const auto& add) {
    matrix.for_each_entry([&](Index row, Index column, double) {
      if (node_of[row] != node_of[column]) add(node_of[row], node_of[column]);
    });
  });
}

/// Each node's place in a nested dissection.
std::vector<Index> dissect(const NodeGraph& graph) {
  std::vector<Index> weights(graph.rows.rows());
  for (Index node = 0; node < graph.rows.rows(); ++node)
    weights[node] = graph.rows.row(node).size();
  std::optional<std::vector<Index>> places = nested_dissection(graph.neighbours, weights);
  if (!places) throw too_large();
  return std::move(*places);
}

std::vector<Index> order_rows(const SharedMatrix& matrix, const NodeGraph& graph, bool cautious) {
  const std::vector<Index> places = dissect(graph);
  const Index first_pressure = matrix.field().rows();
  const Index n_rows = graph.node_of.size();
  std::vector<std::vector<std::pair<Index, float>>> couplings(
      matrix.is_flow() ? matrix.space->pressure.rows() : 0);
  const double unit = std::pow(matrix.space->geometry.largest_cell, matrix.space->dimension - 1);
  if (!couplings.empty())
    for_each_condensed(matrix.unknowns, *matrix.saddle, [&](Index row, Index column, double value) {
      if (row >= first_pressure)
        couplings[row - first_pressure].emplace_back(places[graph.node_of[column]],
                                                     std::pow(value / unit, 2));
    });

  std::vector<std::pair<Index, Index>> turns;  // After which node, and the row.
  for (Index row = 0; row < n_rows; ++row) {
    if (graph.node_of[row] < 0) continue;
    Index turn = places[graph.node_of[row]];
    if (row >= first_pressure && row - first_pressure < std::ssize(couplings)) {
      auto& coupled = couplings[row - first_pressure];
      std::sort(coupled.begin(), coupled.end());
      double missing = 0;
      for (const auto& [place, weight] : coupled) missing += weight / 2;
      for (const auto& [place, weight] : coupled) {
        turn = std::max(turn, place);
        if ((missing -= weight) <= 0 && !cautious) break;
      }
    }
    turns.emplace_back(turn, row);
  }
  std::sort(turns.begin(), turns.end());
  std::vector<Index> order;
  order.reserve(turns.size());
  for (const auto& turn : turns) order.push_back(turn.second);
  return order;
}

/// CHOLMOD's supernodal analysis, with all rows of neighbouring nodes coupled.
class Symbolic {
 public:
  using Long = SuiteSparse_long;

  Symbolic(const NodeGraph& graph, const std::vector<Index>& order) {
    std::vector<Index> place(graph.node_of.size());
    for (std::size_t i = 0; i < order.size(); ++i) place[order[i]] = i;
    std::vector<Long> starts{0}, above;
    for (const Index row : order) {
      const auto couple = [&](Index node) {
        for (const Index other : graph.rows.row(node))
          if (place[other] <= place[row]) above.push_back(place[other]);
      };
      couple(graph.node_of[row]);
      for (const Index node : graph.neighbours.row(graph.node_of[row])) couple(node);
      starts.push_back(above.size());
    }
    cholmod_sparse pattern{.nrow = order.size(),
                           .ncol = order.size(),
                           .nzmax = above.size(),
                           .p = starts.data(),
                           .i = above.data(),
                           .stype = 1,
                           .itype = CHOLMOD_LONG,
                           .xtype = CHOLMOD_PATTERN,
                           .dtype = CHOLMOD_DOUBLE,
                           .sorted = 0,
                           .packed = 1};
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.nmethods = 1;
    common_.method[0].ordering = CHOLMOD_NATURAL;
    // Within the elimination tree a pressure stays above the velocities that it waits for.
    common_.postorder = 1;
    common_.supernodal = CHOLMOD_SUPERNODAL;
    // The solves stream every stored zero, so merge less readily than a factorization alone would.
    common_.nrelax[0] = 4;
    common_.nrelax[1] = 8;
    common_.nrelax[2] = 16;
    common_.zrelax[0] = 0.3;
    common_.zrelax[1] = 0.1;
    common_.zrelax[2] = 0.02;
    factor_ = cholmod_l_analyze(&pattern, &common_);
    if (!factor_) {
      cholmod_l_finish(&common_);
      throw too_large();
    }
  }
  Symbolic(const Symbolic&) = delete;
  Symbolic& operator=(const Symbolic&) = delete;
  ~Symbolic() {
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }

  Index supernodes() const { return factor_->nsuper; }
  Index original(Index place) const { return at(factor_->Perm, place); }
  Index columns(Index s) const { return at(factor_->super, s + 1) - at(factor_->super, s); }
  std::span<const Long> rows(Index s) const {
    const Long* all = static_cast<const Long*>(factor_->s);
    return {all + at(factor_->pi, s), all + at(factor_->pi, s + 1)};
  }

 private:
  static Long at(const void* array, Index i) { return static_cast<const Long*>(array)[i]; }

  cholmod_common common_{};
  cholmod_factor* factor_ = nullptr;
};

void add_front(EliminationTree& tree, std::span<const Symbolic::Long> rows, Index eliminated) {
  Supernodes& shape = tree.supernodes;
  const Index size = rows.size(), first_block = shape.blocks.size();
  if (size > UINT16_MAX) throw too_large();
  for (Index done = 0; done < eliminated; done += Supernodes::largest_block) {
    const Index own = std::min(Supernodes::largest_block, eliminated - done);
    const Index below = size - done - own;
    shape.blocks.push_back({own, below, shape.rows.size() + done});
    tree.flops += 2. * own * (own + below) * (own + below);
  }
  shape.rows.insert(shape.rows.end(), rows.begin(), rows.end());
  tree.fronts.push_back({size, eliminated, first_block, Index(shape.blocks.size())});
  tree.largest_front = std::max(tree.largest_front, std::size_t(size) * size);
}

/// Lays the values out in the order in which the two sweeps read them.
void place_values(Supernodes& shape) {
  for (Supernodes::Block& block : shape.blocks)
    block.lower =
        std::exchange(shape.n_values, shape.n_values + std::size_t(block.size) * block.below);
  for (auto block = shape.blocks.rbegin(); block != shape.blocks.rend(); ++block)
    block->upper = std::exchange(
        shape.n_values, shape.n_values + std::size_t(block->size) * (block->size + block->below));
}

void place_entries(EliminationTree& tree, const SharedMatrix& matrix,
                   const std::vector<Index>& front_of) {
  std::vector<Index> place(matrix.unknowns.rows());
  for (std::size_t i = 0; i < tree.order.size(); ++i) place[tree.order[i]] = i;
  const auto front = [&](Index row, Index column) -> EliminationTree::Front& {
    return tree.fronts[front_of[std::min(place[row], place[column])]];
  };
  matrix.for_each_entry([&](Index row, Index column, double) { ++front(row, column).end_entry; });
  std::size_t total = 0;
  for (EliminationTree::Front& each : tree.fronts) {
    each.first_entry = total;
    total += std::exchange(each.end_entry, total);
  }
  if (total > UINT32_MAX) throw too_large();
  tree.slots.reserve(total);
  tree.offsets.resize(total);
  matrix.for_each_entry([&](Index row, Index column, double) {
    EliminationTree::Front& home = front(row, column);
    const Index* rows = &tree.supernodes.rows[tree.supernodes.blocks[home.first_block].rows];
    const auto position = [&](Index i) -> std::uint32_t {
      if (place[i] < rows[0] + home.eliminated) return place[i] - rows[0];
      return std::lower_bound(rows + home.eliminated, rows + home.size, place[i]) - rows;
    };
    tree.offsets[home.end_entry] = position(column) * home.size + position(row);
    tree.slots.push_back(home.end_entry++);
  });
}

}  // namespace

EliminationTree::EliminationTree(const SharedMatrix& matrix, bool wait_for_all)
    : cautious(wait_for_all) {
  std::vector<Index> front_of;
  {
    const NodeGraph graph(matrix);
    const std::vector<Index> dissected = order_rows(matrix, graph, cautious);
    if (dissected.empty()) return;
    const Symbolic symbolic(graph, dissected);
    for (std::size_t i = 0; i < dissected.size(); ++i)
      order.push_back(dissected[symbolic.original(i)]);
    for (Index s = 0; s < symbolic.supernodes(); ++s) {
      add_front(*this, symbolic.rows(s), symbolic.columns(s));
      front_of.insert(front_of.end(), symbolic.columns(s), s);
    }
  }
  place_values(supernodes);
  place_entries(*this, matrix, front_of);

  std::vector<std::size_t> heights{0};  // Of the stack of Schur complements.
  for (const Front& front : fronts) {
    heights.resize(heights.size() - front.children);
    const std::size_t rest = front.size - front.eliminated;
    if (rest == 0) continue;
    const std::size_t first_row = supernodes.blocks[front.first_block].rows;
    ++fronts[front_of[supernodes.rows[first_row + front.eliminated]]].children;
    heights.push_back(heights.back() + rest * rest);
    largest_stack = std::max(largest_stack, heights.back());
  }
}

}  // namespace ensemble_ns
