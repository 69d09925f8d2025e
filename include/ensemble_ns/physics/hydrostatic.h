#pragma once

#include <vector>
#include "ensemble_ns/space/coefficient.h"
#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

/// A uniform force g is balanced by the pressure g.x, which the pressure's space lacks on curved
/// cells. So the pressure is taken as p_h + g.(x - I x), with I its interpolation, and the load is
///
///     (g, v) + (g.(x - I x), div v) = -(g.I x, div v) + (g.x, v.n) on the boundary.
///
/// Slip walls are left out of the last term, as v.n vanishes there. On straight cells with flat
/// walls this is (g, v). Coordinates count from a point of the mesh.
class Hydrostatic {
 public:
  explicit Hydrostatic(const Space& space);

  /// This rank's share of the load of a unit force along one axis, in the rows of the velocity.
  std::vector<double> load(int direction) const;

  /// x - I x in a cell, less its mean if the pressure floats.
  Point offset(Index cell, const Point& xi) const;
  /// One component of that, at the points of a loop.
  struct Offset : Coefficient {
    Offset(const Hydrostatic& of, int along) : hydrostatic(of), direction(along) {}
    void evaluate(FlowBlock& block, double* values) const override;

    const Hydrostatic& hydrostatic;
    int direction;
  };
  const Point& mean_offset() const { return mean_offset_; }

  Point position(const Face& face, int point) const;
  const Point& interpolated_position(Index pressure_node) const {
    return pressure_positions_[pressure_node];
  }

 private:
  const Space& space_;
  Point origin_{};
  std::vector<Point> velocity_positions_, pressure_positions_;
  Point mean_offset_{};
};

}  // namespace ensemble_ns
