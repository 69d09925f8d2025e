#pragma once

#include <memory>
#include <vector>

#include "ensemble_ns/linear/linearized_form.h"
#include "ensemble_ns/physics/boundary.h"
#include "ensemble_ns/physics/load.h"

namespace ensemble_ns {

class ScalarValues;

/// The equations of a case on one space: their weak form, sources + R(u) = 0, and their boundary
/// values. It knows no method in time.
class Equation {
 public:
  enum class Model {
    navier_stokes,
    stokes  ///< Without convection and with the Stokes forcing. The scalars are held.
  };

  /// The arguments must outlive it.
  Equation(const Case& of, const Space& on, Model of_model = Model::navier_stokes);
  Equation(const Equation&) = delete;
  Equation& operator=(const Equation&) = delete;

  /// The part that does not depend on the flow.
  void set_sources(const MemberLanes& members, double t, Panel<double>& residual) const;
  /// R
  const WeakForm& form() const { return form_; }
  /// The terms of R that every scheme iterates on.
  static inline const std::set<Role> implicit_roles = {Role::force, Role::stabilization,
                                                       Role::transport};
  /// Whether the members' operators differ by more than their viscosity and their convection.
  bool needs_state() const { return needs_state_; }

  /// The tangent of R, or that of a `part` of it without the outlets. Collective.
  std::shared_ptr<LinearizedForm> linearize(const Linearization& about) const;
  std::shared_ptr<LinearizedForm> linearize(const Linearization& about, const WeakForm& part,
                                            Operator::Kind kind) const;
  /// Of a linearization's shared viscosity and eddy viscosity, over the domain. Collective.
  double mean_viscosity(const Linearization& about) const;
  /// For each of the tangent's outlets.
  std::vector<Lanes> resistances(const FlowState& state) const;

  /// Puts the boundary data of time `t` into a flow, and distributes it.
  void prescribe(const MemberLanes& members, double t, Panel<double>& flow) const;
  /// Puts the scalars' boundary values in. It does not distribute the flow.
  void prescribe_scalars(const MemberLanes& members, double t, Panel<double>& flow) const;
  /// Sets the lumped states after a solve. `flow` is the state's.
  void update_states(const FlowState& state, Panel<double>& flow) const;

  Lanes density(const MemberLanes& members) const {
    return members.evaluate(input.flow.density, 0);
  }

  /// Calls `use(face, q, lane, velocity)` with the prescribed velocity on this rank's faces.
  template <typename Use>
  void for_each_prescribed(const MemberLanes& members, double t, const Use& use) const;

  const std::vector<std::unique_ptr<Boundary>>& boundaries() const { return boundaries_; }
  const Boundary& boundary_at(int patch) const { return *of_patches_[patch]; }

  const Case& input;
  const Space& space;
  const Model model;
  const VectorFormula& forcing;
  const Load load;

 private:
  WeakForm form_;
  bool needs_state_;
  std::shared_ptr<ConstantMatrices> constants_ = std::make_shared<ConstantMatrices>();
  std::vector<std::unique_ptr<Boundary>> boundaries_;
  std::vector<const Boundary*> of_patches_;
  std::vector<std::shared_ptr<const ScalarValues>> scalar_values_;
};

/// The pressure as the user knows it: with the density and the hydrostatic part.
class Pressure : public Coefficient {
 public:
  explicit Pressure(const Equation& equation) : equation_(equation) {}

  void evaluate(FlowBlock& block, double* values) const override;

 private:
  const Equation& equation_;
};

template <typename Use>
void Equation::for_each_prescribed(const MemberLanes& members, double t, const Use& use) const {
  const int dim = space.dimension, width = members.width;
  std::vector<double> values;
  for (const Face& original : space.geometry.faces) {
    if (!space.conditions[original.patch].is(BoundaryConstraint::velocity)) continue;
    members.for_each_shape(original, [&](const Face& face, int first, int end) {
      values.assign(face.positions.size() * dim * width, 0);
      boundary_at(face.patch).velocity_on_face(members, face, t, values.data());
      for (int q = 0; q < face.n_points(); ++q)
        for (int l = first; l < std::min(end, members.size()); ++l) {
          Point velocity{};
          for (int c = 0; c < dim; ++c) velocity[c] = values[(q * dim + c) * width + l];
          use(face, q, l, velocity);
        }
    });
  }
}

}  // namespace ensemble_ns
