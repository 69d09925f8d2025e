#include "input/formula/expression.h"

#include <bit>
#include <cmath>

namespace ensemble_ns::input {

namespace {
constexpr int largest_power_as_product = 16;
}

ExpressionBuilder::ExpressionBuilder() {
  constant(0);
  constant(1);
}

NodeId ExpressionBuilder::constant(double value) {
  return intern({.value = value == 0 ? 0 : value});  // One zero, whatever its sign.
}

NodeId ExpressionBuilder::leaf(Operation operation, int index) {
  const std::uint8_t dependence = operation == Operation::coordinate ? on_space
                                  : operation == Operation::time     ? on_time
                                  : operation == Operation::field ? on_space | on_member | on_flow
                                                                  : on_member;
  return intern({.operation = operation, .dependence = dependence, .index = index});
}

NodeId ExpressionBuilder::make(Operation operation, NodeId a, NodeId b, NodeId c) {
  const Node first = nodes_[a], second = nodes_[b], third = nodes_[c];
  const std::uint8_t dependence = first.dependence | second.dependence | third.dependence;
  if (!dependence) return constant(apply(operation, first.value, second.value, third.value));

  switch (operation) {
    case Operation::negate:
      if (first.operation == Operation::negate) return first.operands[0];
      break;
    case Operation::add:
      if (a > b) std::swap(a, b);
      if (a == zero) return b;
      break;
    case Operation::subtract:
      if (b == zero) return a;
      if (a == zero) return negate(b);
      break;
    case Operation::multiply:
      if (a > b) std::swap(a, b);
      if (a == zero) return zero;
      if (a == one) return b;
      break;
    case Operation::divide:
      if (b == one) return a;
      break;
    case Operation::power:
      if (!second.dependence && second.value == std::trunc(second.value) &&
          std::abs(second.value) <= largest_power_as_product)
        return integer_power(a, static_cast<int>(second.value));
      break;
    case Operation::select:
      if (!first.dependence || b == c) return a != zero ? b : c;
      break;
    default:
      break;
  }
  return intern({.operation = operation, .dependence = dependence, .operands = {a, b, c}});
}

NodeId ExpressionBuilder::call(Operation operation, const Series& series, int index,
                               NodeId argument) {
  const Node node{operation, nodes_[argument].dependence, {argument}, index, 0, &series};
  return node.dependence ? intern(node) : constant(node.call_series(nodes_[argument].value));
}

NodeId ExpressionBuilder::integer_power(NodeId base, int exponent) {
  if (exponent < 0) return divide(one, integer_power(base, -exponent));
  if (exponent == 0) return one;
  const NodeId half = integer_power(base, exponent / 2);
  return multiply(multiply(half, half), exponent % 2 ? base : one);
}

NodeId ExpressionBuilder::intern(const Node& node) {
  const auto [a, b, c] = node.operands;
  const auto [entry, is_new] = known_.try_emplace(
      {node.operation, a, b, c, node.index, std::bit_cast<std::uint64_t>(node.value)}, size());
  if (is_new) nodes_.push_back(node);
  return entry->second;
}

NodeId ExpressionBuilder::insert(const Expression& expression) {
  std::vector<NodeId> ids;
  for (Node node : expression) {
    for (int k = 0; k < arity(node.operation); ++k) node.operands[k] = ids[node.operands[k]];
    ids.push_back(intern(node));
  }
  return ids.back();
}

Expression ExpressionBuilder::extract(NodeId result) const {
  std::vector<bool> needed(result + 1);
  needed[result] = true;
  for (NodeId id = result; id >= 0; --id)
    for (int k = 0; needed[id] && k < arity(nodes_[id].operation); ++k)
      needed[nodes_[id].operands[k]] = true;

  Expression expression;
  std::vector<NodeId> renumbered(result + 1);
  for (NodeId id = 0; id <= result; ++id) {
    if (!needed[id]) continue;
    renumbered[id] = static_cast<NodeId>(expression.size());
    Node& node = expression.emplace_back(nodes_[id]);
    for (int k = 0; k < arity(node.operation); ++k) node.operands[k] = renumbered[node.operands[k]];
  }
  return expression;
}

}  // namespace ensemble_ns::input
