#pragma once

#include <memory>
#include <vector>
#include "ensemble_ns/physics/boundary.h"
#include "ensemble_ns/physics/load.h"
#include "ensemble_ns/physics/momentum.h"

namespace ensemble_ns {

/// The weak form of the Navier-Stokes equations on one space, as a sum of terms:
///
///     R(u) = sources + N(u) + S u
///
/// N is the momentum term and the boundaries' terms, and S is the incompressibility.
class Equation {
 public:
  /// The arguments must outlive it.
  Equation(const Case& input, const Space& on, const VectorFormula& forcing);

  void set_sources(const MemberLanes& members, double t, Panel<double>& residual) const;
  /// residual += N(u)
  void add_momentum(const FlowState& state, Panel<double>& residual) const;
  /// residual += S u
  void add_incompressibility(const FlowState& state, Panel<double>& residual) const;
  /// residual += N(u) + S u, sooner than by the two above.
  void add_residual(const FlowState& state, Panel<double>& residual) const;
  void assemble(const Linearization& about, SharedMatrix& matrix) const;

  /// Puts the boundary data of time `t` into a flow, and distributes it.
  void prescribe(const MemberLanes& members, double t, Panel<double>& flow) const;

  /// Calls `use(face, q, lane, velocity)` with the prescribed velocity on this rank's faces.
  template <typename Use>
  void for_each_prescribed(const MemberLanes& members, double t, const Use& use) const;

  const std::vector<std::unique_ptr<Boundary>>& boundaries() const { return boundaries_; }
  const Boundary& boundary_at(int patch) const { return *of_patches_[patch]; }

  const Space& space;
  const Load load;

 private:
  const MomentumTerm momentum_;
  const double grad_div_;
  const std::unique_ptr<const Term> incompressibility_;
  std::vector<std::unique_ptr<Boundary>> boundaries_;
  std::vector<const Boundary*> of_patches_;
};

template <typename Use>
void Equation::for_each_prescribed(const MemberLanes& members, double t, const Use& use) const {
  const int dim = space.dimension, width = members.width;
  std::vector<double> values;
  for (const Face& face : space.geometry.faces) {
    if (!space.conditions[face.patch].is(BoundaryConstraint::velocity)) continue;
    values.assign(face.positions.size() * dim * width, 0);
    boundary_at(face.patch).velocity(members, face.positions, t, values.data());
    for (int q = 0; q < face.n_points(); ++q)
      for (int l = 0; l < members.size(); ++l) {
        Point velocity{};
        for (int c = 0; c < dim; ++c) velocity[c] = values[(q * dim + c) * width + l];
        use(face, q, l, velocity);
      }
  }
}

}  // namespace ensemble_ns
