#pragma once

#include <optional>

#include "ensemble_ns/physics/hydrostatic.h"
#include "ensemble_ns/space/weak_form.h"

namespace ensemble_ns {

/// A body force that does not depend on the flow: -(f, v)
class Load {
 public:
  /// Unless all members `share_shape`, nothing can be integrated ahead.
  Load(const Space& space, const VectorFormula& force, bool share_shape);

  void add_source(const MemberLanes& lanes, double t, Panel<double>& residual) const;

  /// The part of the force that is balanced as `Hydrostatic` says: that of the terms which are
  /// uniform to within a tenth.
  LaneVector uniform_force(const MemberLanes& lanes, double t) const;
  /// Null if there is no such part.
  const Hydrostatic* hydrostatic() const { return hydrostatic_ ? &*hydrostatic_ : nullptr; }
  /// Times the uniform force, what the pressure has at a point beside its nodal values.
  Point pressure_offset(Index cell, const Point& xi) const {
    return hydrostatic_ ? hydrostatic_->offset(cell, xi) : Point{};
  }

 private:
  /// A term space(x) amplitude(t, member), whose integrals serve the whole run.
  struct Product {
    Formula amplitude;
    std::vector<double> integrals;
    Point uniform_part{};
  };

  const Space& space_;
  std::vector<Product> products_;
  WeakForm remainder_;
  std::optional<Hydrostatic> hydrostatic_;
};

}  // namespace ensemble_ns
