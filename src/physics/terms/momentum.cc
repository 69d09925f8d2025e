#include "physics/terms/momentum.h"

#include "ensemble_ns/linear/shared_matrix.h"
#include "ensemble_ns/physics/grad_div.h"
#include "ensemble_ns/physics/slip_vertices.h"
#include "ensemble_ns/physics/terms.h"

namespace ensemble_ns {

namespace {

/// (p, v.n) + (u.n, q), lumped at the slip vertices. A constant pressure then drives no flow, and
/// what enters the domain leaves it.
class SlipVertices : public Term {
 public:
  explicit SlipVertices(const Space& space) : space_(space), faces_(slip_faces(space)) {}

  void add_residual(const FlowState& state, Panel<double>& residual) const override {
    multiply(state.members, state.flow, residual);
  }
  void add_product(const Linearization& about, const Panel<double>& x,
                   Panel<double>& y) const override {
    const MemberLanes& members = about.state.members;
    multiply(members.width == x.width() ? members : members.alone(0, x.width()), x, y);
  }
  void add_matrix(const Linearization& about, SharedMatrix& matrix) const override {
    const auto add = [&](int test, Index row, int trial, Index column, double value) {
      SparseMatrix<double>& block = matrix.coupling(test, trial);
      block.values[find_entry(*block.pattern, row, column)] += value;
    };
    for_each_slip_vertex(space_, about.state.members, faces_, [&](const SlipVertex& at) {
      for (int c = 0; c < 3; ++c) {
        add(c, at.velocity_node, space_.pressure_variable(), at.pressure_node, at.flux[c]);
        add(space_.pressure_variable(), at.pressure_node, c, at.velocity_node, at.flux[c]);
      }
    });
  }

 private:
  void multiply(const MemberLanes& members, const Panel<double>& x, Panel<double>& y) const {
    for_each_slip_vertex(space_, members, faces_, [&](const SlipVertex& at) {
      const Index p = space_.pressure.row(at.pressure_node);
      for (int c = 0; c < 3; ++c)
        for (int l = at.first_lane; l < at.end_lane; ++l) {
          const Index u = space_.velocity.row(at.velocity_node, c);
          y.row(u)[l] += at.flux[c] * x.row(p)[l];
          y.row(p)[l] += at.flux[c] * x.row(u)[l];
        }
    });
  }

  const Space& space_;
  std::vector<const Face*> faces_;
};

}  // namespace

void add_incompressibility(WeakForm& form) {
  form.add(Role::incompressibility, Incompressibility());
  if (has_slip_vertices(*form.space))
    form.add_term(Role::incompressibility, std::make_shared<SlipVertices>(*form.space));
}

void add_momentum_terms(const Case& input, WeakForm& form) {
  const Space& space = *form.space;
  const FlowSettings& flow = input.flow;
  const auto viscosity = std::make_shared<const Viscosity>(flow.viscosity);
  form.add(Role::inertia, Inertia());
  form.add(Role::convection, Convection());
  form.add(Role::friction, ViscousStress{viscosity});
  add_incompressibility(form);

  // A curved slip wall has u.n = 0 only in the mean. It is left out, and so does no work. The term
  // cancels on periodic sides and meets no free row where the velocity is given, so there it counts
  // only for the forces that are taken from the residual.
  const bool has_reactions = !input.output.forces.empty() || !input.output.torques.empty();
  form.add(Role::convection, BoundaryConvection(),
           space.faces_where([&](const PatchCondition& condition) {
             return condition.is(BoundaryConstraint::none) ||
                    (has_reactions && (condition.is(BoundaryConstraint::velocity) ||
                                       condition.is(BoundaryConstraint::periodic)));
           }));

  if (flow.viscous_form == ViscousForm::stress) {
    form.add(Role::friction, TransposedStress{viscosity});
    form.add(Role::friction, OutflowStress{flow.viscosity},
             space.faces_where([](const PatchCondition& condition) {
               return condition.is(BoundaryConstraint::none);
             }));
  }
  if (flow.grad_div > 0) form.add(Role::grad_div, GradDiv{flow.grad_div});
  if (flow.automatic_grad_div) form.add(Role::stabilization, AutomaticGradDiv());
  form.fuse<3, Inertia, Convection, ViscousStress, TransposedStress, Incompressibility, GradDiv>();
}

}  // namespace ensemble_ns
