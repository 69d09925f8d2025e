#include "input/formula/derivative.h"

#include <numbers>

namespace ensemble_ns::input {

namespace {

/// f'(a) for the node f(a).
NodeId outer_derivative(ExpressionBuilder& build, NodeId f) {
  using enum Operation;
  const NodeId a = build[f].operands[0];
  const NodeId square = build.multiply(a, a);
  const auto inverse_root = [&](NodeId of) { return build.divide(one, build.make(sqrt, of)); };
  const auto bell = [&](double height) {
    return build.multiply(build.constant(height), build.make(exp, build.negate(square)));
  };
  switch (build[f].operation) {
    case series:
      return build.call(series_slope, *build[f].series, build[f].index, a);
    case negate:
      return build.constant(-1);
    case sin:
      return build.make(cos, a);
    case cos:
      return build.negate(build.make(sin, a));
    case tan:
      return build.add(one, build.multiply(f, f));
    case asin:
      return inverse_root(build.subtract(one, square));
    case acos:
      return build.negate(inverse_root(build.subtract(one, square)));
    case atan:
      return build.divide(one, build.add(one, square));
    case sinh:
      return build.make(cosh, a);
    case cosh:
      return build.make(sinh, a);
    case tanh:
      return build.subtract(one, build.multiply(f, f));
    case asinh:
      return inverse_root(build.add(square, one));
    case acosh:
      return inverse_root(build.subtract(square, one));
    case atanh:
      return build.divide(one, build.subtract(one, square));
    case exp:
      return f;
    case log:
      return build.divide(one, a);
    case log2:
      return build.divide(build.constant(std::numbers::log2e), a);
    case log10:
      return build.divide(build.constant(std::numbers::log10e), a);
    case sqrt:
      return build.divide(build.constant(0.5), f);
    case abs:
      return build.make(sign, a);
    case erf:
      return bell(2 * std::numbers::inv_sqrtpi);
    case erfc:
      return bell(-2 * std::numbers::inv_sqrtpi);
    default:
      return zero;
  }
}

/// The derivative of node f, given those of the nodes before it.
NodeId chain_rule(ExpressionBuilder& build, NodeId f, const std::vector<NodeId>& derivatives) {
  using enum Operation;
  const auto [a, b, c] = build[f].operands;
  const NodeId da = derivatives[a], db = derivatives[b], dc = derivatives[c];
  if (da == zero && db == zero && dc == zero) return zero;
  switch (build[f].operation) {
    case add:
      return build.add(da, db);
    case subtract:
      return build.subtract(da, db);
    case multiply:
      return build.add(build.multiply(da, b), build.multiply(a, db));
    case divide:
      return build.divide(build.subtract(da, build.multiply(f, db)), b);
    case power: {
      const NodeId by_base = build.multiply(b, build.make(power, a, build.subtract(b, one)));
      if (db == zero) return build.multiply(by_base, da);
      const NodeId by_exponent = build.multiply(f, build.make(log, a));
      return build.add(da == zero ? zero : build.multiply(by_base, da),
                       build.multiply(by_exponent, db));
    }
    case atan2:
      return build.divide(build.subtract(build.multiply(b, da), build.multiply(a, db)),
                          build.add(build.multiply(a, a), build.multiply(b, b)));
    case min:
      return build.make(select, build.make(less, a, b), da, db);
    case max:
      return build.make(select, build.make(less, b, a), da, db);
    case select:
      return build.make(select, a, db, dc);
    default:
      return build.multiply(outer_derivative(build, f), da);
  }
}

}  // namespace

Expression differentiate(const Expression& expression, Operation leaf, int index) {
  ExpressionBuilder build;
  const NodeId result = build.insert(expression);
  std::vector<NodeId> derivatives(result + 1, zero);
  for (NodeId id = 0; id <= result; ++id) {
    const Node node = build[id];
    if (node.operation == leaf)
      derivatives[id] = node.index == index ? one : zero;
    else
      derivatives[id] = chain_rule(build, id, derivatives);
  }
  return build.extract(derivatives[result]);
}

}  // namespace ensemble_ns::input
