#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>
#include "ensemble_ns/input/declarations.h"
#include "ensemble_ns/linear/shared_matrix.h"
#include "ensemble_ns/physics/face_values.h"
#include "ensemble_ns/space/weak_form.h"

namespace ensemble_ns {

/// The sizes against which a default with a dimension is judged.
struct FlowScales {
  double length;
  std::function<double()> speed;  ///< Collective, and not cheap.
};

/// The condition of one `Boundary` subsection. A type of condition is a class that derives from
/// this one and has
///
///     static constexpr const char* name;               the choice of the key Type
///     static constexpr BoundaryConstraint constraint;  what it prescribes at its nodes
///
/// and, if it needs them, `keys()` and terms on its faces. `register_boundary` makes it known;
/// docs/extending.md has an example.
class Boundary {
 public:
  struct Context {
    const Case& input;
    const BoundaryCondition& settings;
    const Space& space;
    int first_state = 0;  ///< Among the lumped states.
  };
  explicit Boundary(const Context& context);
  virtual ~Boundary() = default;

  /// Formulas, which it then finds in `settings.formulas`.
  static std::vector<KeyDeclaration> keys() { return {}; }

  /// How many numbers of its own a member has, such as a capacitor's pressure.
  static constexpr int lumped_states = 0;
  /// Where two conditions prescribe the velocity, the one that has more of this prevails.
  static constexpr int precedence = 0;

  /// If it prescribes a velocity, sets that as [point][component][lane]. `values` starts as zeros.
  virtual void velocity(const MemberLanes& /*members*/, std::span<const Point> /*points*/,
                        double /*t*/, double* /*values*/) const {}

  /// The same at some nodes, and at the points of a face as some of the members have it.
  virtual void velocity_at_nodes(const MemberLanes& members, std::span<const Index> nodes, double t,
                                 double* values) const;
  virtual void velocity_on_face(const MemberLanes& members, const Face& face, double t,
                                double* values) const {
    velocity(members, face.positions, t, values);
  }
  /// Whether that velocity has, on any mesh, the flux that the user gave.
  virtual bool has_exact_flux() const { return false; }

  /// Throws an InputError if it cannot take a member's data at these times. Does not communicate.
  virtual void check(const MemberLanes& /*members*/, std::span<const double> /*times*/) const {}

  /// The part of its weak form that does not depend on the flow, which is taken once in a step.
  virtual void add_source(const MemberLanes& /*members*/, double /*t*/,
                          Panel<double>& /*residual*/) const {}
  /// In release 1.0 a condition gave its residual and its matrix by hand, in place of `add_term`.
  /// The linearly implicit schemes take that residual at the extrapolated flow E and add the matrix
  /// times u - E, so the matrix must be as stiff as each member's term.
  virtual void add_residual(const FlowState& /*state*/, Panel<double>& /*residual*/) const {}
  virtual void add_matrix(const Linearization& /*about*/, SharedMatrix& /*matrix*/) const {}

  /// Sets its lumped states in an initial flow.
  virtual void start(const MemberLanes& /*members*/, Panel<double>& /*flow*/) const {}
  /// Its residual has eliminated them. This sets them in a flow that has been solved for.
  virtual void update_states(const FlowState& /*state*/, Panel<double>& /*flow*/) const {}
  /// If its pressure follows its flux, these append its part of an Operator's `outlets`, and the
  /// members' resistances there.
  virtual void add_outlet(const MemberLanes& /*member*/,
                          std::vector<std::vector<double>>& /*outlets*/) const {}
  virtual void add_resistances(const FlowState& /*state*/,
                               std::vector<Lanes>& /*resistances*/) const {}

  /// Whether it is right on faces that a displacement moves.
  virtual bool follows_displacement() const { return !terms.empty(); }
  /// Computes what it needs for the shape that the one `member` has. Collective.
  virtual void fit_to_shape(const MemberLanes& /*member*/, Shape& /*shape*/) const {}

  /// Whether p n - nu du/dn vanishes in the directions that it leaves free. The force on it then
  /// needs no surface integral of that.
  virtual bool is_traction_free() const { return false; }

  /// Raises `largest` to each member's |(e.n) Theta(e.n)|, if it has a backflow term.
  virtual void take_backflow(const FlowState& /*of_e*/, Lanes& /*largest*/) const {}

  virtual std::vector<std::string> warnings(const FlowScales& /*scales*/) const { return {}; }

  const BoundaryCondition& settings;
  WeakForm terms;

 protected:
  /// Adds a function of a QuadraturePoint on its faces to the weak form.
  template <typename Function>
  void add_term(Function function) {
    terms.add(Role::force, std::move(function), faces);
  }

  // For `add_residual` and `add_matrix`.

  /// residual += (g, v) on its faces, where `g(face, point)` gives a LaneVector.
  template <typename Integrand>
  void add_face_residual(Panel<double>& residual, const Integrand& g) const {
    for (const Face* face : faces)
      for (int q = 0; q < face->n_points(); ++q)
        add_at_point(*face, q, g(*face, q), 0, residual.width(), residual);
  }

  /// The same on the members' own shapes of the faces.
  template <typename Integrand>
  void add_face_residual(const MemberLanes& members, Panel<double>& residual,
                         const Integrand& g) const {
    for (const Face* original : faces)
      members.for_each_shape(*original, [&](const Face& face, int first, int end) {
        for (int q = 0; q < face.n_points(); ++q)
          add_at_point(face, q, g(face, q), first, end, residual);
      });
  }

  /// matrix += (a u, v) on its faces, where `a(face, point)` gives a number.
  template <typename Coefficient>
  void add_face_matrix(SharedMatrix& matrix, const Coefficient& a) const {
    for (const Face* face : faces)
      for (int q = 0; q < face->n_points(); ++q) add_at_point(*face, q, a(*face, q), matrix);
  }

  const Space& space;
  std::vector<const Face*> faces;  ///< On this rank.

 private:
  void add_at_point(const Face& face, int q, const LaneVector& value, int first_lane, int end_lane,
                    Panel<double>& residual) const;
  void add_at_point(const Face& face, int q, double value, SharedMatrix& matrix) const;
};

struct BoundaryRegistration {
  std::string name;
  BoundaryConstraint constraint;
  std::unique_ptr<Boundary> (*make)(const Boundary::Context&);
  int lumped_states = 0;
  int precedence = 0;
  bool is_written_by_hand = false;  ///< Whether it overrides `add_residual`.
};

bool register_boundary(const BoundaryRegistration& type, const std::vector<KeyDeclaration>& keys);

/// Returns true, so that it can initialize a constant before `main`.
template <typename Type>
bool register_boundary() {
  const auto make = [](const Boundary::Context& context) -> std::unique_ptr<Boundary> {
    return std::make_unique<Type>(context);
  };
  return register_boundary(
      {Type::name, Type::constraint, make, Type::lumped_states, Type::precedence,
       !std::is_same_v<decltype(&Type::add_residual), decltype(&Boundary::add_residual)>},
      Type::keys());
}

/// Makes the condition, and adds its terms to a form that it must outlive.
std::unique_ptr<Boundary> make_boundary(const Boundary::Context& context, WeakForm& form);

int lumped_states_of(const BoundaryCondition& settings);
/// The scalars and the lumped states of a case.
AdditionalFields additional_fields(const Case& input);

/// For each patch of the mesh. `input` must outlive them.
std::vector<PatchCondition> patch_conditions(const Case& input, const Mesh& mesh);

/// The formula of a key that is one number for the whole boundary. An InputError if it uses x, y or
/// z.
const Formula& uniform_formula(const BoundaryCondition& settings, const std::string& key);

}  // namespace ensemble_ns
