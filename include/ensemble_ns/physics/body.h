#pragma once

#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

/// The force on a boundary, or its moment about a centre. With R the momentum residual, t = p n -
/// nu du/dn the traction that belongs to it, and chi 1 on the body and 0 on the rest of the
/// boundary,
///
///     F = -R(psi) + (chi - psi, t) - (chi, nu (grad u)^T n - nu (div u) n).
///
/// The test function psi is 1 at the body's own nodes, and the body's share of the area at those
/// that it shares. So the second term concerns only the faces at the body's rim, and the forces on
/// the parts of a boundary add up to that on the whole. The last term completes the stress. It
/// holds only derivatives along the wall, and vanishes on one at rest. In the stress form it is a
/// part of t. For a moment, chi and psi are multiplied by the lever arm.
class Body {
 public:
  /// `equation` must outlive it.
  Body(const Equation& equation, const std::vector<int>& patches, std::optional<Point> center);

  /// Appends this rank's share of each component. A moment in two dimensions has one.
  void append(const FlowState& state, const Panel<double>& residual,
              std::vector<Lanes>& values) const;

  std::vector<double> test;  ///< psi

 private:
  /// The factors of the surface integrals at one point.
  struct SurfacePoint {
    double across = 0;  ///< Of the traction's two parts.
    double along = 0;
    double transpose = 0;
    Index nearest_point = 0;  ///< Of the cell's quadrature.
  };

  void add_face(const Face& face, double chi, bool periodic);
  /// I(psi x) - psi x, by which the interpolant of the lever arm misses it at the rim.
  Point lever_defect(const Face& face, int q, std::span<const Point> positions) const;
  /// What a force at x adds.
  Point effect(const Point& x, const Point& force) const {
    return center_ ? cross(x - *center_, force) : force;
  }
  void add_surface_integrals(const FlowState& state, std::array<Point, widest_panel>& sums) const;

  const Equation& equation_;
  const Space& space_;
  std::optional<Point> center_;
  std::vector<const Face*> slip_faces_;  ///< Those on which psi is not zero.
  std::vector<Index> nodes_;             ///< Where psi is not zero.
  std::vector<const Face*> faces_;
  std::vector<std::vector<SurfacePoint>> points_;  ///< Of each of them.
  Tensor by_uniform_force_{};                      ///< What R lacks, per uniform force.
};

}  // namespace ensemble_ns
