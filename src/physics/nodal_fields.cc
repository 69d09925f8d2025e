#include "ensemble_ns/physics/nodal_fields.h"
#include "ensemble_ns/physics/stress.h"
#include "ensemble_ns/space/point_loop.h"

namespace ensemble_ns {

namespace {

/// Sums values and their weights at the nodes, from a rule whose points they are.
class NodalMean {
 public:
  NodalMean(const Space& space, int components, int width)
      : nodes_(space.velocity_nodes),
        components_(components),
        sums_(nodes_.size() * (components + 1), width) {}

  void add(Index node, const PointResult& at, int first_component = 0) {
    for (int c = 0; c <= components_; ++c)
      sums_.row(node * (components_ + 1) + c)[at.lane] +=
          at.weight * (c < components_ ? at[first_component + c] : 1);
  }

  /// Zero where `mask`, if there is one, is zero.
  Panel<double> finish(std::span<const double> mask = {}) {
    const int width = sums_.width();
    nodes_.halo.accumulate(sums_.data(), (components_ + 1) * width);
    Panel<double> mean(nodes_.size() * components_, width);
    for (Index node = 0; node < nodes_.halo.owned(); ++node)
      for (int k = 0; (mask.empty() || mask[node] != 0) && k < components_ * width; ++k) {
        const double* sums = sums_.row(node * (components_ + 1));
        mean.row(node * components_)[k] = sums[k] / sums[components_ * width + k % width];
      }
    nodes_.complete(mean.data(), components_ * width);
    return mean;
  }

 private:
  const Nodes& nodes_;
  int components_;
  Panel<double> sums_;
};

}  // namespace

Panel<double> Vorticity::operator()(const MemberLanes& members, const Panel<double>& flow) const {
  NodalMean mean(space_, components(), members.width);
  PointLoop(space_, {members, 0, flow}, {.rule = &rule_})
      .for_each([](auto& at) { return at.vorticity(); },
                [&](const PointResult& at) {
                  mean.add(space_.cells().of(at.item)[at.point], at, 3 - components());
                });
  return mean.finish();
}

WallShear::WallShear(const Equation& equation)
    : is_on_wall(equation.space.velocity_nodes.size()), equation_(equation) {
  const Space& space = equation.space;
  std::vector<int> patches;
  for (const std::string& name : equation.input.output.wall_shear)
    for (const int patch : space.patches_named(name, equation.input.where("Output/Wall shear")))
      patches.push_back(patch);
  faces = space.faces_of(patches);
  const Element& element = space.geometry.element;
  for (const Face* face : faces) {
    for (const Index node : face->nodes) is_on_wall[node] = 1;
    if (rules_.contains(face->number)) continue;
    Quadrature rule;
    for (const int i : element.face_nodes(face->number)) rule.points.push_back(element.nodes()[i]);
    rules_.emplace(face->number, space.make_rule(rule, face->number));
  }
  space.velocity_nodes.halo.maximize(is_on_wall.data());
}

Panel<double> WallShear::operator()(const MemberLanes& members, double t,
                                    const Panel<double>& flow) const {
  const Space& space = equation_.space;
  NodalMean mean(space, space.dimension, members.width);
  PointLoop(space, {members, t, flow}, {.faces = faces, .face_rules = &rules_})
      .for_each([&](auto& at) { return wall_shear_stress(equation_.input.flow, at); },
                [&](const PointResult& at) { mean.add(faces[at.item]->nodes[at.point], at); });
  return mean.finish(is_on_wall);
}

}  // namespace ensemble_ns
