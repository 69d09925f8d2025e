#include "ensemble_ns/input/formula.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "input/formula/bulk_evaluator.h"
#include "input/formula/derivative.h"
#include "input/formula/formula_parser.h"
#include "input/formula/separation.h"

namespace ensemble_ns {

using namespace input;

struct Formula::Program {
  std::string text;
  Location where;
  Expression expression;
  decltype(Symbols::series) series;  ///< The nodes point into these.
  BulkEvaluator bulk{expression, false};
  BulkEvaluator bulk_by_member{expression, true};

  /// The value of each node, which lasts until this thread's next call.
  std::span<const double> values_at(const Point& x, double t,
                                    std::span<const double> variables) const;

  /// A formula made from this one keeps its text and place, which is what messages should name.
  Formula with(Expression part) const {
    return Formula(std::make_shared<const Program>(Program{text, where, std::move(part), series}));
  }
};

Formula::Formula() {
  static const Formula zero("0", {});
  program_ = zero.program_;
}

Formula::Formula(std::string_view text, const Symbols& symbols, const Location& where)
    : Formula(std::make_shared<const Program>(Program{
          std::string(text), where, parse_formula(text, symbols, where), symbols.series})) {}

Formula::Formula(std::shared_ptr<const Program> program) : program_(std::move(program)) {}

const std::string& Formula::text() const {
  return program_->text;
}

const Location& Formula::location() const {
  return program_->where;
}

bool Formula::is_zero() const {
  const Node& result = program_->expression.back();
  return result.operation == Operation::constant && result.value == 0;
}

bool Formula::depends_on_space() const {
  return program_->expression.back().dependence & on_space;
}

bool Formula::depends_on_time() const {
  return program_->expression.back().dependence & on_time;
}

bool Formula::depends_on_member() const {
  return program_->expression.back().dependence & on_member;
}

bool Formula::depends_on_flow() const {
  return program_->expression.back().dependence & on_flow;
}

bool Formula::uses_position() const {
  return std::ranges::count(program_->expression, Operation::coordinate, &Node::operation) > 0;
}

bool Formula::uses_field(int field) const {
  return std::ranges::any_of(program_->expression, [&](const Node& node) {
    return node.operation == Operation::field && node.index == field;
  });
}

std::span<const double> Formula::Program::values_at(const Point& x, double t,
                                                    std::span<const double> variables) const {
  thread_local std::vector<double> scratch;
  if (scratch.size() < expression.size()) scratch.resize(expression.size());
  double* const values = scratch.data();
  double* next = values;
  for (const Node& node : expression) {
    const auto [a, b, c] = node.operands;
    switch (node.operation) {
      case Operation::constant:
        *next++ = node.value;
        break;
      case Operation::coordinate:
        *next++ = x[node.index];
        break;
      case Operation::time:
        *next++ = t;
        break;
      case Operation::variable:
        *next++ = variables[node.index];
        break;
      case Operation::field:
        *next++ = 0;
        break;
      case Operation::series:
      case Operation::series_slope:
        *next++ = node.call_series(values[a]);
        break;
      default:
        *next++ = apply(node.operation, values[a], values[b], values[c]);
    }
  }
  return {values, next};
}

double Formula::operator()(const Point& x, double t, std::span<const double> variables) const {
  return program_->values_at(x, t, variables).back();
}

void Formula::evaluate(const PointValues& at, double t, const double* variables, int lanes,
                       double* out) const {
  program_->bulk_by_member(at, t, variables, lanes, out);
}

std::optional<std::pair<const Series*, double>> Formula::call_outside_series(
    double t, std::span<const double> variables) const {
  const Expression& expression = program_->expression;
  const std::span<const double> values = program_->values_at({}, t, variables);
  const auto is_known = [&](NodeId id) { return !(expression[id].dependence & on_space); };
  // The branch of a condition that is not taken may leave the table.
  std::vector<bool> needed(expression.size());
  needed.back() = true;
  for (NodeId id = expression.size() - 1; id >= 0; --id) {
    if (!needed[id]) continue;
    const Node& node = expression[id];
    const auto [a, b, c] = node.operands;
    if (node.series && is_known(a) && !std::isnan(values[a]) && !node.series->covers(values[a]))
      return std::pair(node.series, values[a]);
    if (node.operation == Operation::select && is_known(a))
      needed[a] = needed[values[a] != 0 ? b : c] = true;
    else
      for (int k = 0; k < arity(node.operation); ++k) needed[node.operands[k]] = true;
  }
  return {};
}

void Formula::evaluate(std::span<const Point> points, double t, const double* variables, int lanes,
                       double* out, std::size_t stride) const {
  program_->bulk(points, t, variables, lanes, out, stride);
}

Formula Formula::derivative(int direction) const {
  return program_->with(differentiate(program_->expression, Operation::coordinate, direction));
}

Formula Formula::derivative_by_field(int field) const {
  return program_->with(differentiate(program_->expression, Operation::field, field));
}

SeparatedFormula Formula::separate() const {
  SeparatedExpression parts = separate_variables(program_->expression);
  SeparatedFormula result{.remainder = program_->with(std::move(parts.remainder))};
  for (auto& [space, amplitude] : parts.products)
    result.products.push_back(
        {program_->with(std::move(space)), program_->with(std::move(amplitude))});
  return result;
}

bool VectorFormula::depends_on_time() const {
  return std::ranges::any_of(components, &Formula::depends_on_time);
}

bool VectorFormula::depends_on_flow() const {
  return std::ranges::any_of(components, &Formula::depends_on_flow);
}

}  // namespace ensemble_ns
