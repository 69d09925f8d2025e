#include "ensemble_ns/physics/boundary.h"
#include <algorithm>
#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/mesh/boundaries.h"

namespace ensemble_ns {

namespace {

std::vector<BoundaryRegistration>& boundary_types() {
  static std::vector<BoundaryRegistration> types;
  return types;
}

const BoundaryRegistration& type_of(const BoundaryCondition& settings) {
  const auto found =
      std::ranges::find(boundary_types(), type_name(settings), &BoundaryRegistration::name);
  if (found == boundary_types().end())
    throw InputError(settings.where, "this type of boundary is not registered in the program.");
  return *found;
}

/// A condition of release 1.0. Its tangent is its matrix, as it gives no other.
class HandWritten : public Term {
 public:
  explicit HandWritten(const Boundary& boundary) : boundary_(boundary) {}

  void add_residual(const FlowState& state, Panel<double>& residual) const override {
    boundary_.add_residual(state, residual);
  }
  void add_matrix(const Linearization& about, SharedMatrix& matrix) const override {
    boundary_.add_matrix(about, matrix);
  }
  void add_product(const Linearization& about, const Panel<double>& x,
                   Panel<double>& y) const override {
    const Space& space = *boundary_.terms.space;
    SharedMatrix matrix(space, space.matrices.zeros());
    add_matrix(about, matrix);
    multiply({matrix.block, x.data(), y.data(), space.dimension * x.width(), y.data()});
  }

 private:
  const Boundary& boundary_;
};

}  // namespace

bool register_boundary(const BoundaryRegistration& type, const std::vector<KeyDeclaration>& keys) {
  ENSEMBLE_NS_ASSERT(std::ranges::count(boundary_types(), type.name, &BoundaryRegistration::name) ==
                     0);
  declare_boundary_type(type.name, keys);
  boundary_types().push_back(type);
  return true;
}

std::unique_ptr<Boundary> make_boundary(const Boundary::Context& context, WeakForm& form) {
  const BoundaryRegistration& type = type_of(context.settings);
  std::unique_ptr<Boundary> boundary = type.make(context);
  form.add_form(boundary->terms);
  if (type.is_written_by_hand)
    form.add_term(Role::friction, std::make_shared<HandWritten>(*boundary));
  return boundary;
}

int lumped_states_of(const BoundaryCondition& settings) {
  return type_of(settings).lumped_states;
}

AdditionalFields additional_fields(const Case& input) {
  AdditionalFields fields;
  for (const ScalarSettings& scalar : input.scalars) fields.scalars.push_back(scalar.name);
  for (const BoundaryCondition& settings : input.boundaries)
    fields.lumped_states += lumped_states_of(settings);
  return fields;
}

std::vector<PatchCondition> patch_conditions(const Case& input, const Mesh& mesh) {
  std::vector<PatchCondition> conditions;
  for (const int index : assign_conditions(mesh, input)) {
    const BoundaryRegistration& type = type_of(input.boundaries[index]);
    conditions.push_back({&input.boundaries[index], type.constraint, type.precedence});
  }
  return conditions;
}

Boundary::Boundary(const Context& context)
    : settings(context.settings),
      terms(context.space),
      space(context.space),
      faces(space.faces_where(
          [&](const PatchCondition& condition) { return condition.settings == &settings; })) {}

void Boundary::velocity_at_nodes(const MemberLanes& members, std::span<const Index> nodes, double t,
                                 double* values) const {
  members.at_nodes(
      space, nodes, space.dimension,
      [&](const MemberLanes& lanes, std::span<const Point> points, double* out) {
        velocity(lanes, points, t, out);
      },
      values);
}

void Boundary::add_at_point(const Face& face, int q, const LaneVector& value, int first_lane,
                            int end_lane, Panel<double>& residual) const {
  const std::size_t n = face.nodes.size();
  for (std::size_t i = 0; i < n; ++i)
    for (int c = 0; c < space.dimension; ++c) {
      double* row = residual.row(space.velocity.row(face.nodes[i], c));
      const double weight = face.weights[q] * face.values[q * n + i];
      for (int l = first_lane; l < end_lane; ++l) row[l] += weight * value[c][l];
    }
}

void Boundary::add_at_point(const Face& face, int q, double value, SharedMatrix& matrix) const {
  if (space.conditions[face.patch].prescribes_velocity()) return;
  const std::size_t n = face.nodes.size();
  const double* shape = &face.values[q * n];
  for (std::size_t k = 0; k < n * n; ++k)
    matrix.block.values[find_entry(*matrix.block.pattern, face.nodes[k / n], face.nodes[k % n])] +=
        face.weights[q] * value * shape[k / n] * shape[k % n];
}

const Formula& uniform_formula(const BoundaryCondition& settings, const std::string& key) {
  const Formula& formula = settings.formulas.at(key);
  if (formula.depends_on_space())
    throw InputError(
        formula.location(),
        key +
            ": it is one number for the whole boundary, so it cannot use x, y or z. Remove them.");
  return formula;
}

}  // namespace ensemble_ns
