#pragma once

#include "ensemble_ns/linear/preconditioner.h"
#include "ensemble_ns/space/member_lanes.h"

namespace ensemble_ns {

/// Extends the boundaries' displacements d into the domain:
///
///     div(k grad d) = 0,      k = 1 / (1.3 - phi)
///
/// Here phi is harmonic, 1 on the boundaries that move and 0 on those that stay. The stiffness k
/// shifts the strain away from a body, where the cells are small.
class HarmonicExtension {
 public:
  HarmonicExtension(const Space& space, const PreconditionerFactory& preconditioners);

  /// [node][component], for members that are not displaced yet.
  Panel<double> operator()(const MemberLanes& members) const;

 private:
  void solve(Panel<double>& x) const;

  const Space& space_;
  std::map<const BoundaryCondition*, std::vector<Index>> moved_;

  SharedMatrix matrix_;
  std::unique_ptr<Preconditioner> preconditioner_;
};

}  // namespace ensemble_ns
