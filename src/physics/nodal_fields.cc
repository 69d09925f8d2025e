#include "ensemble_ns/physics/nodal_fields.h"

namespace ensemble_ns {

namespace {

/// Sums values and their weights at the nodes. At a rule's nodes the shape functions are 1 or 0.
class NodalMean {
 public:
  NodalMean(const Space& space, int components, int width)
      : nodes_(space.velocity_nodes),
        components_(components),
        sums_(nodes_.size() * (components + 1), width) {}

  void add(const CellBlock& at, std::span<PointArray> values) {
    const std::size_t stride = std::size_t(components_ + 1) * at.width;
    for (int c = 0; c <= components_; ++c)
      at.integrate({c < components_ ? std::move(values[c]) : PointArray(at.n_points(), 1)},
                   {sums_.data() + c * at.width, stride, at.width});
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
  FlowBlock at(space_, members, 0, flow);
  at.for_cells(rule_, std::nullopt, [&] {
    VectorArray curl = at.vorticity();
    mean.add(at, std::span(curl).last(components()));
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
    rules_.try_emplace(face->number, space, rule, face->number);
  }
  space.velocity_nodes.halo.maximize(is_on_wall.data());
}

VectorArray WallShear::at_points(const FlowSettings& flow, FlowBlock& at) {
  VectorArray stress;
  for (int c = 0; c < at.space.dimension; ++c) stress[c] = inner(at.strain(c), at.normal());
  const PointArray across = inner(stress, at.normal()),
                   factor = product(at(flow.viscosity), at(flow.density), -1);
  for (int c = 0; c < at.space.dimension; ++c)
    stress[c] = product(factor, stress[c].add(across, at.normal()[c], -1));
  return stress;
}

Panel<double> WallShear::operator()(const MemberLanes& members, double t,
                                    const Panel<double>& flow) const {
  const Space& space = equation_.space;
  NodalMean mean(space, space.dimension, members.width);
  FlowBlock at(space, members, t, flow);
  at.for_faces(
      faces,
      [&] {
        VectorArray stress = at_points(equation_.input.flow, at);
        mean.add(at, stress);
      },
      &rules_);
  return mean.finish(is_on_wall);
}

}  // namespace ensemble_ns
