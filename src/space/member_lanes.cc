#include "ensemble_ns/space/member_lanes.h"

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

MemberLanes::MemberLanes(const Members& all, std::vector<int> chosen)
    : members(std::move(chosen)), width(panel_width(size())) {
  ENSEMBLE_NS_ASSERT(size() >= 1 && size() <= widest_panel);
  std::fill_n(present.begin(), size(), 1);
  for (std::size_t v = 0; v < all.variables[0].size(); ++v)
    for (int l = 0; l < width; ++l) variables.push_back(all.variables[member(l)][v]);
}

const MemberLanes& MemberLanes::anyone() {
  static const MemberLanes one({.variables = {{}}}, {0});
  return one;
}

void MemberLanes::evaluate(const VectorFormula& formula, std::span<const Point> points, double t,
                           double* out) const {
  const std::size_t dim = formula.components.size();
  if (points.empty()) return;
  for (std::size_t c = 0; c < dim; ++c)
    evaluate(formula.components[c], points, t, out + c * width, dim * width);
}

Lanes MemberLanes::evaluate(const Formula& formula, double t) const {
  const Point anywhere{};
  Lanes values{};
  evaluate(formula, {&anywhere, 1}, t, values.data(), width);
  return values;
}

MemberLanes MemberLanes::alone(int lane, int lanes) const {
  MemberLanes one = anyone();
  one.members = {member(lane)};
  one.width = lanes;
  one.least_shear_rates = all_lanes(least_shear_rates[lane]);
  for (std::size_t k = lane; k < variables.size(); k += width)
    one.variables.insert(one.variables.end(), lanes, variables[k]);
  if (!shapes_.empty()) one.shapes_ = {shapes_[std::min(lane, size() - 1)]};
  return one;
}

void MemberLanes::displace(const Shapes& all, int dimension) {
  shapes_.clear();
  if (all.empty()) return;
  for (const int number : members) shapes_.push_back(all.at(number));
  if (size() == 1) return;
  const Index nodes = shapes_[0]->positions.size();
  auto panel = std::make_shared<Panel<double>>(nodes * dimension, width);
  for (int l = 0; l < width; ++l)
    for (Index node = 0; node < nodes; ++node)
      for (int c = 0; c < dimension; ++c)
        panel->row(node * dimension + c)[l] = shapes_[std::min(l, size() - 1)]->positions[node][c];
  positions_ = panel;
}

const Shape& MemberLanes::shape(const Space& space, int lane) const {
  return shapes_.empty() ? *space.shape : *shapes_[std::min(lane, size() - 1)];
}

Unknowns MemberLanes::flow_unknowns(const Space& space) const {
  std::vector<Unknowns> by_lane(width);
  for (int l = 0; l < width; ++l) by_lane[l] = shape(space, l).flow;
  return Unknowns(by_lane);
}

Unknowns MemberLanes::coupled_unknowns(const Space& space) const {
  std::vector<Unknowns> by_lane(width);
  for (int l = 0; l < width; ++l) by_lane[l] = shape(space, l).coupled;
  return Unknowns(by_lane);
}

std::span<const Point> MemberLanes::positions(const Space& space, int lane) const {
  return shapes_.empty() ? space.geometry.positions : shape(space, lane).positions;
}

NodalField<const double> MemberLanes::positions(const Space& space) const {
  if (shapes_.size() <= 1) return as_field(positions(space, 0));
  return {positions_->data(), std::size_t(space.dimension) * width, width};
}

void MemberLanes::at_nodes(const Space& space, Selection nodes, int components,
                           const AtPoints& evaluate, double* values) const {
  std::vector<Point> chosen;
  const auto points_of = [&](int lane) -> std::span<const Point> {
    const std::span<const Point> all = positions(space, lane);
    if (!nodes) return all;
    chosen.clear();
    for (const Index node : *nodes) chosen.push_back(all[node]);
    return chosen;
  };
  if (shapes_.empty()) return evaluate(*this, points_of(0), values);
  std::vector<double> own;
  for (int l = 0; l < width; ++l) {
    const std::span<const Point> points = points_of(l);
    own.assign(points.size() * components, 0);
    evaluate(alone(l), points, own.data());
    for (std::size_t i = 0; i < own.size(); ++i) values[i * width + l] = own[i];
  }
}

std::vector<MemberLanes> into_lanes(const Members& all, std::span<const int> members, int width) {
  std::vector<MemberLanes> result;
  for (std::size_t first = 0; first < members.size(); first += width) {
    const auto run = members.subspan(first, std::min<std::size_t>(width, members.size() - first));
    result.emplace_back(all, std::vector(run.begin(), run.end()));
  }
  return result;
}

}  // namespace ensemble_ns
