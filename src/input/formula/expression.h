#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <tuple>
#include <vector>

#include "ensemble_ns/input/series.h"
#include "input/formula/operation.h"

namespace ensemble_ns::input {

using NodeId = int;

/// The constants that every ExpressionBuilder starts with.
inline constexpr NodeId zero = 0, one = 1;

enum Dependence : std::uint8_t { on_space = 1, on_time = 2, on_member = 4, on_flow = 8 };

struct Node {
  Operation operation = Operation::constant;
  std::uint8_t dependence = 0;
  std::array<NodeId, 3> operands{};  ///< Zero past the operation's arity.
  int index = 0;                     ///< Of a coordinate, variable, field or series.
  double value = 0;                  ///< Of a constant.
  const Series* series = nullptr;

  /// Of a node that calls a series.
  double call_series(double t) const {
    return operation == Operation::series ? (*series)(t) : series->slope(t);
  }
};

/// Nodes that each follow their operands; the last is the result. Every pass over an expression is
/// thus a loop, and no formula can overflow the stack.
using Expression = std::vector<Node>;

/// Makes nodes. It folds constants, drops neutral operands and makes no node twice.
class ExpressionBuilder {
 public:
  ExpressionBuilder();

  NodeId constant(double value);
  NodeId leaf(Operation operation, int index = 0);
  NodeId make(Operation operation, NodeId a, NodeId b = zero, NodeId c = zero);

  /// `operation` takes the value or the slope. `index` tells the series from the others.
  NodeId call(Operation operation, const Series& series, int index, NodeId argument);
  NodeId add(NodeId a, NodeId b) { return make(Operation::add, a, b); }
  NodeId subtract(NodeId a, NodeId b) { return make(Operation::subtract, a, b); }
  NodeId multiply(NodeId a, NodeId b) { return make(Operation::multiply, a, b); }
  NodeId divide(NodeId a, NodeId b) { return make(Operation::divide, a, b); }
  NodeId negate(NodeId a) { return make(Operation::negate, a); }

  /// Adds the nodes of `expression` and returns its result.
  NodeId insert(const Expression& expression);

  /// The nodes that `result` needs, and no others.
  Expression extract(NodeId result) const;

  Node operator[](NodeId id) const { return nodes_[id]; }
  int size() const { return static_cast<int>(nodes_.size()); }

 private:
  NodeId intern(const Node& node);
  NodeId integer_power(NodeId base, int exponent);

  std::vector<Node> nodes_;
  std::map<std::tuple<Operation, NodeId, NodeId, NodeId, int, std::uint64_t>, NodeId> known_;
};

}  // namespace ensemble_ns::input
