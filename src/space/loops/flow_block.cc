#include "ensemble_ns/space/flow_block.h"

#include <algorithm>

namespace ensemble_ns {
namespace {

const PointFunctionOf shear_rate_function([](auto& at) {
  const auto strain = at.strain();
  return sqrt(0.5 * inner(strain, strain));
});

const PointFunctionOf vorticity_function([](auto& at) {
  return std::decay_t<decltype(at)>::dim == 2 ? at.vorticity()[2] : norm(at.vorticity());
});

FlowState with_members(const FlowState& of, const MemberLanes& members) {
  return {members,    of.time,      of.flow,           of.rate,
          of.mass,    of.viscosity, of.eddy_viscosity, of.mean_flow,
          of.support, of.auxiliary, of.least_viscosity};
}

}  // namespace

FlowBlock::FlowBlock(const Space& on, const FlowState& of, const Domain& where)
    : FlowBlock(on, of, nullptr, of.members, where) {}

FlowBlock::FlowBlock(const Space& on, const Linearization& linearization, const Domain& where,
                     int width)
    : FlowBlock(on, linearization.state, &linearization,
                width == linearization.state.members.width
                    ? linearization.state.members
                    : linearization.state.members.alone(0, width),
                where) {}

FlowBlock::FlowBlock(const Space& on, const FlowState& of, const Linearization* linearization,
                     MemberLanes lanes, const Domain& where)
    : CellBlock(on, lanes, where),
      members(std::move(lanes)),
      state(with_members(of, members)),
      about(linearization),
      flow_(variables_of<const double>(on, of.flow, of.auxiliary)),
      rate_(variables_of<const double, const Panel<double>>(
          on, of.rate ? *of.rate : FlowState::at_rest(), nullptr)),
      zeros_(allocate(points)),
      discarded_(allocate(points)),
      spare_(allocate(points)),
      least_shear_rates_(allocate(points)) {
  std::fill_n(zeros_, size(), 0.);
  std::fill_n(discarded_, size(), 0.);
  inputs_.assign(slot::value(first_own_variable() + 1), zeros_);
  tangents = inputs_;
  flow_.resize(first_own_variable());
}

void FlowBlock::require(int slot) {
  const int variable = slot / slot::per_variable;
  if (variable >= first_own_variable() || inputs_[slot] != zeros_) return;
  if (slot < slot::rate(variable)) {
    if (flow_[variable].values) fields_.add(*this, slot, inputs_);
    return;
  }
  const NodalField<const double> field =
      slot == slot::rate(variable)
          ? rate_[variable]
          : NodalField<const double>{state.mean_flow ? state.mean_flow + variable : nullptr,
                                     std::size_t(dimension), 1};
  if (field.values)
    inputs_[slot] = std::get<2>(values_alone_.emplace_back(variable, field, allocate(points)));
}

FlowBlock::FormulaField& FlowBlock::require_field(int field) {
  if (const auto known = formula_fields_.find(field); known != formula_fields_.end())
    return known->second;
  FormulaField made{.values = field == flow_field::least_shear_rate ? least_shear_rates_ : zeros_};
  const int component = field - flow_field::velocity;
  if (field == flow_field::shear_rate || field == flow_field::vorticity) {
    const PointFunction* function = &shear_rate_function;
    made.pass = &bind(field == flow_field::shear_rate ? *function : vorticity_function);
    made.slots = made.pass->dependencies.inputs;
    made.values = made.pass->arrays.results;
    made.tangents = allocate(points);
  } else if (field >= flow_field::first_scalar || component < dimension) {
    made.slots = {slot::value(component < dimension
                                  ? component
                                  : space.scalar_variable(field - flow_field::first_scalar))};
    require(made.slots[0]);
    made.values = inputs_[made.slots[0]];
  }
  field_values_.resize(
      std::max<std::size_t>({field_values_.size(), field + 1U, flow_field::first_scalar}));
  field_values_[field] = made.values;
  return formula_fields_[field] = made;
}

std::vector<int> FlowBlock::require(const Coefficient& coefficient) {
  const bool is_new =
      std::ranges::count(coefficients_, &coefficient, &CoefficientArrays::coefficient) == 0;
  CoefficientArrays arrays{&coefficient, coefficient.is_uniform(*this),
                           is_new ? allocate(points) : nullptr};
  std::vector<int> slots;
  for (const int field : coefficient.fields(space)) {
    const std::vector<int>& own = require_field(field).slots;
    slots.insert(slots.end(), own.begin(), own.end());
    if (is_new && about && !own.empty() && coefficient.is_differentiated_in(about->tangent))
      arrays.derivatives[field] = allocate(points);
  }
  if (!arrays.derivatives.empty()) arrays.tangents = allocate(points);
  if (is_new) coefficients_.push_back(arrays);
  return slots;
}

const Coefficient& FlowBlock::coefficient_of(const Formula& formula) {
  return formulas_.try_emplace(&formula, formula).first->second;
}

FlowBlock::Pass& FlowBlock::bind(const PointFunction& function, Tangent tangent, double factor) {
  const int own_variable = n_slots() / slot::per_variable - 1;
  Dependencies found{*this, tangent, own_variable};
  function.trace(dimension, found);
  Pass& pass = passes_.emplace_back(Pass{function, std::move(found)});
  const Dependencies& uses = pass.dependencies;
  for (const auto& [key, coefficient] : uses.coefficients) {
    const CoefficientArrays& arrays =
        *std::ranges::find(coefficients_, coefficient, &CoefficientArrays::coefficient);
    const bool varies = arrays.tangents && coefficient->is_differentiated_in(tangent);
    pass.coefficients.push_back({key, arrays.values, varies ? arrays.tangents : zeros_});
  }
  pass.arrays = {.block = this,
                 .state = &state,
                 .coefficients = pass.coefficients.data(),
                 .results = uses.results > 0 ? allocate(uses.results * points) : nullptr,
                 .own_variable = own_variable,
                 .tangent = tangent,
                 .mass = state.mass.value_or(0),
                 .factor = factor};
  if (uses.operation) {
    pass.argument = allocate(dimension * points);
    inputs_[slot::value(own_variable)] = pass.result = allocate(points);
    std::fill_n(pass.result, size(), 0.);
    pass.result_tangent = allocate(points);
    inputs_.resize(n_slots() + slot::per_variable, zeros_);
    tangents.resize(n_slots(), zeros_);
  }
  nowhere_.assign(n_slots(), discarded_);
  return pass;
}

bool FlowBlock::next() {
  if (!CellBlock::next()) return false;
  has_position_ = false;
  const ColumnLayout& lanes = layout();
  const bool new_members = std::exchange(evaluated_lane_, lanes.first_lane) != lanes.first_lane;
  if (new_members) {
    member_variables_.clear();
    for (std::size_t first = 0; first < members.variables.size(); first += members.width)
      std::copy_n(&members.variables[first + lanes.first_lane], lanes.lanes,
                  std::back_inserter(member_variables_));
    if (formula_fields_.contains(flow_field::least_shear_rate))
      broadcast(members.least_shear_rates, least_shear_rates_);
  }

  fields_.evaluate(*this, flow_);
  for (const auto& [variable, field, values] : values_alone_)
    evaluate(variable, field, {.values = true}, values);
  for (auto& [number, field] : formula_fields_)
    if (field.pass) run(*field.pass, nowhere_, false);
  for (const CoefficientArrays& arrays : coefficients_) {
    if (new_members || !arrays.is_uniform) arrays.coefficient->evaluate(*this, arrays.values);
    for (const auto& [field, values] : arrays.derivatives)
      arrays.coefficient->differentiate(*this, field, values);
  }
  // A first call gives the argument of an operation, and the others can then read its result.
  for (Pass& pass : passes_)
    if (const std::optional<Operation> operation = pass.dependencies.operation) {
      compute_argument(pass, false);
      apply(*operation, pass.argument, pass.result);
    }
  return true;
}

void FlowBlock::run(Pass& pass, std::span<double*> outputs, bool differentiates) {
  PointArrays& arrays = pass.arrays;
  arrays.inputs = inputs_.data();
  arrays.tangents = tangents.data();
  arrays.outputs = outputs.data();

  differentiates ? pass.function.differentiate(arrays) : pass.function.evaluate(arrays);
}

void FlowBlock::compute_argument(Pass& pass, bool differentiates) {
  for (int k = 0; k < dimension; ++k)
    nowhere_[slot::value(pass.arrays.own_variable) + k] = pass.argument + k * size();
  run(pass, nowhere_, differentiates);
}

void FlowBlock::evaluate(Pass& pass, std::span<double*> outputs, bool adds) {
  pass.arrays.adds = adds;
  run(pass, outputs, false);
}

void FlowBlock::differentiate(Pass& pass, std::span<double*> outputs) {
  run(pass, outputs, true);
}

void FlowBlock::differentiate_operation(Pass& pass) {
  if (!pass.dependencies.operation) return;
  const int slot = slot::value(pass.arrays.own_variable);
  tangents[slot] = zeros_;
  compute_argument(pass, true);
  apply(*pass.dependencies.operation, pass.argument, pass.result_tangent);
  tangents[slot] = pass.result_tangent;
}

const double* FlowBlock::tangent_of(const FormulaField& field) const {
  if (std::ranges::all_of(field.slots, [&](int slot) { return tangents[slot] == zeros_; }))
    return nullptr;
  return field.pass ? field.tangents : tangents[field.slots[0]];
}

void FlowBlock::differentiate_coefficients() {
  for (auto& [number, field] : formula_fields_)
    if (field.pass && tangent_of(field)) {
      double* values = std::exchange(field.pass->arrays.results, field.tangents);
      run(*field.pass, nowhere_, true);
      field.pass->arrays.results = values;
    }
  std::vector<PointProduct> chain;
  for (const CoefficientArrays& arrays : coefficients_) {
    chain.clear();
    for (const auto& [field, derivative] : arrays.derivatives)
      if (const double* tangent = tangent_of(formula_fields_.at(field)))
        chain.push_back({derivative, tangent, true});
    if (arrays.tangents) sum_products(chain, points, columns, arrays.tangents);
  }
}

void FlowBlock::evaluate(const Formula& formula, double t, double* values, const double* pressure) {
  if (pressure) field_values_[flow_field::pressure] = pressure;
  PointValues at{size() / layout().lanes, {}, field_values_};
  if (formula.uses_position()) {
    for (int m = 0; m < dimension; ++m) {
      if (!position_[m]) position_[m] = allocate(points);
      if (!has_position_) evaluate_position(m, position_[m]);
      at.position[m] = position_[m];
    }
    has_position_ = true;
  }
  formula.evaluate(at, t, member_variables_.data(), layout().lanes, values);
}

void FlowBlock::broadcast(const Lanes& lanes, double* values) const {
  for (int column = 0; column < columns; ++column) values[column] = lanes[lane_of(column)];
  for (int q = 1; q < points; ++q) std::copy_n(values, columns, values + q * columns);
}

const Formula& FlowBlock::derivative(const Formula& formula, int field) {
  const auto [place, is_new] = derivatives_.try_emplace({&formula, field});
  if (is_new) place->second = formula.derivative_by_field(field);
  return place->second;
}

const double* FlowBlock::values_of(const Coefficient& coefficient) const {
  return std::ranges::find(coefficients_, &coefficient, &CoefficientArrays::coefficient)->values;
}

}  // namespace ensemble_ns
