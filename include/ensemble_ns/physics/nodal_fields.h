#pragma once

#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

/// Fields of the velocity's gradient at the velocity's nodes, as [node][component]. Each is the
/// mean over the cells or faces at a node, weighted by their size. Collective over the mesh's
/// ranks.

/// It has one component in two dimensions.
class Vorticity {
 public:
  explicit Vorticity(const Space& space)
      : space_(space), rule_(space.make_rule({space.geometry.element.nodes()})) {}

  int components() const { return space_.dimension == 2 ? 1 : 3; }
  Panel<double> operator()(const MemberLanes& members, const Panel<double>& flow) const;

 private:
  const Space& space_;
  Rule rule_;
};

/// The stress of the fluid on the boundaries in `Wall shear`, and zero off them.
class WallShear {
 public:
  explicit WallShear(const Equation& equation);

  Panel<double> operator()(const MemberLanes& members, double t, const Panel<double>& flow) const;

  std::vector<const Face*> faces;
  std::vector<double> is_on_wall;  ///< 1 or 0 for each node.

 private:
  const Equation& equation_;
  FaceRules rules_;
};

}  // namespace ensemble_ns
