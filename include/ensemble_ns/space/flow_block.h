#pragma once

#include <deque>
#include <map>
#include <vector>

#include "ensemble_ns/space/point_function.h"

namespace ensemble_ns {

/// Where each variable of a panel stands. A panel with a row for each node holds one scalar.
template <typename T, typename PanelOf>
std::vector<NodalField<T>> variables_of(const Space& space, PanelOf& panel, PanelOf* auxiliary) {
  const int width = panel.width();
  std::vector<NodalField<T>> all(space.n_variables());
  if (panel.rows() == space.velocity_nodes.size())
    all[0] = {panel.data(), std::size_t(width), width};
  for (int v = 0; panel.rows() == space.rows() && v < space.n_variables(); ++v)
    all[v] = {panel.row(space.row(v, 0)), std::size_t(space.field_of(v).components) * width, width};
  for (int first = 0; auxiliary && first < auxiliary->width(); first += width)
    all.push_back({auxiliary->data() + first, std::size_t(auxiliary->width()), width});
  return all;
}

/// The values and slopes of some variables on a block.
struct PointFields {
  struct Variable {
    int number;
    FieldParts parts;
    double* arrays;
  };

  /// Makes room for one slot's variable, unless `memory` has some for it, and enters it in `table`.
  template <typename Table>
  void add(CellBlock& block, int slot, Table& table, const PointFields* memory = nullptr) {
    const int number = slot / slot::per_variable;
    auto own = std::ranges::find(variables, number, &Variable::number);
    if (own == variables.end()) {
      const Variable* shared = memory ? memory->find(number) : nullptr;
      own = variables.insert(
          own, {number,
                {},
                shared ? shared->arrays : block.allocate((1 + block.dimension) * block.points)});
    }
    (slot == slot::value(number) ? own->parts.values : own->parts.slopes) = true;
    table[slot] = own->arrays + (slot - slot::value(number)) * block.size();
  }
  const Variable* find(int number) const {
    const auto found = std::ranges::find(variables, number, &Variable::number);
    return found == variables.end() ? nullptr : &*found;
  }
  void evaluate(CellBlock& block, std::span<const NodalField<const double>> fields) const {
    for (const auto& [v, parts, arrays] : variables) block.evaluate(v, fields[v], parts, arrays);
  }
  void integrate(CellBlock& block, std::span<const NodalField<double>> fields) const {
    for (const auto& [v, parts, arrays] : variables) block.integrate(v, parts, arrays, fields[v]);
  }

  std::vector<Variable> variables;
};

/// The flows of a panel of members on a block. Functions are bound to it before the loop starts.
/// On each block it then evaluates the fields and coefficients that they use, each once.
class FlowBlock : public CellBlock {
 public:
  FlowBlock(const Space& on, const FlowState& of, const Domain& where);
  /// One that can differentiate. A state of one member may serve a `width` of lanes.
  FlowBlock(const Space& on, const Linearization& linearization, const Domain& where, int width);

  struct Pass {
    const PointFunction& function;
    Dependencies dependencies;
    PointArrays arrays{};
    std::vector<PointArrays::OfCoefficient> coefficients{};
    /// Those of its operation within the cell.
    double *argument = nullptr, *result = nullptr, *result_tangent = nullptr;
  };
  /// The function must outlive the block.
  Pass& bind(const PointFunction& function, Tangent tangent = Tangent::exact, double factor = 1);
  /// All slots lie below this.
  std::size_t n_slots() const { return inputs_.size(); }
  /// The variables from this one on belong to the passes' operations.
  int first_own_variable() const { return space.n_variables() + most_auxiliary; }

  bool next();
  /// `outputs` is a table by slot.
  void evaluate(Pass& pass, std::span<double*> outputs, bool adds);
  /// Adds the derivatives along `tangents`, after `differentiate_coefficients`.
  void differentiate(Pass& pass, std::span<double*> outputs);
  void differentiate_coefficients();
  /// Sets the pass's `result_tangent` for these tangents.
  void differentiate_operation(Pass& pass);

  // For coefficients.
  void evaluate(const Formula& formula, double t, double* values, const double* pressure = nullptr);
  using CellBlock::evaluate;
  void broadcast(const Lanes& lanes, double* values) const;
  const Formula& derivative(const Formula& formula, int field);
  const double* values_of(const Coefficient& coefficient) const;
  /// Room for one array, which the next caller overwrites.
  double* spare() const { return spare_; }

  // For the trace.
  void require(int slot);
  /// Returns the slots that it depends on.
  std::vector<int> require(const Coefficient& coefficient);
  const Coefficient& coefficient_of(const Formula& formula);

  const PointFields& fields() const { return fields_; }
  const double* zeros() const { return zeros_; }
  /// Takes the outputs that nobody wants.
  double* discarded() const { return discarded_; }

  const MemberLanes members;
  const FlowState state;
  const Linearization* const about = nullptr;
  std::vector<const double*> tangents;  ///< By slot; `zeros()` by default.

 private:
  static constexpr int most_auxiliary = 2;

  FlowBlock(const Space& on, const FlowState& of, const Linearization* linearization,
            MemberLanes lanes, const Domain& where);

  /// One of the fields that formulas know.
  struct FormulaField {
    std::vector<int> slots;
    Pass* pass = nullptr;  ///< Null if it is a variable's value.
    const double* values = nullptr;
    double* tangents = nullptr;
  };
  struct CoefficientArrays {
    const Coefficient* coefficient;
    bool is_uniform;
    double* values;
    double* tangents = nullptr;
    std::map<int, double*> derivatives{};  ///< By field.
  };
  FormulaField& require_field(int field);
  const double* tangent_of(const FormulaField& field) const;
  void run(Pass& pass, std::span<double*> outputs, bool differentiates);
  /// Runs a pass for the argument of its operation alone.
  void compute_argument(Pass& pass, bool differentiates);

  std::vector<NodalField<const double>> flow_, rate_;
  std::vector<const double*> inputs_;
  std::vector<double*> nowhere_;
  PointFields fields_;
  /// Rates and the mean flow: a variable, where it is stored, and its values.
  std::vector<std::tuple<int, NodalField<const double>, double*>> values_alone_;
  std::deque<Pass> passes_;
  std::map<int, FormulaField> formula_fields_;
  std::vector<const double*> field_values_;
  std::deque<CoefficientArrays> coefficients_;
  std::map<const Formula*, FormulaCoefficient> formulas_;
  std::map<std::pair<const Formula*, int>, Formula> derivatives_;
  std::array<double*, 3> position_{};
  bool has_position_ = false;
  std::vector<double> member_variables_;  ///< [variable][lane of the block]
  int evaluated_lane_ = -1;               ///< The first lane that uniform values belong to.
  double *zeros_, *discarded_, *spare_, *least_shear_rates_;
};

}  // namespace ensemble_ns
