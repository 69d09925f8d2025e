#pragma once

#include <algorithm>
#include <vector>
#include "ensemble_ns/input/case.h"
#include "ensemble_ns/kernels/basis.h"
#include "ensemble_ns/kernels/panel.h"
#include "ensemble_ns/space/shape.h"

namespace ensemble_ns {

class Space;

inline NodalField<const double> as_field(std::span<const Point> points) {
  return {reinterpret_cast<const double*>(points.data()), 3, 1};
}

/// [component][lane]
using LaneVector = std::array<Lanes, 3>;

inline Point lane_of(const LaneVector& value, int lane) {
  return {value[0][lane], value[1][lane], value[2][lane]};
}

/// Up to 16 members as the lanes of a panel. Spare lanes repeat the last member.
struct MemberLanes {
  MemberLanes(const Members& all, std::vector<int> chosen);
  /// A member without parameters, on the undisplaced mesh.
  static const MemberLanes& anyone();

  int size() const { return static_cast<int>(members.size()); }
  int member(int lane) const { return members[std::min(lane, size() - 1)]; }

  /// The value at point p goes to `out[p * stride + lane]`.
  void evaluate(const Formula& formula, std::span<const Point> points, double t, double* out,
                std::size_t stride) const {
    formula.evaluate(points, t, variables.data(), width, out, stride);
  }
  /// The same for each component, stored as [point][component][lane].
  void evaluate(const VectorFormula& formula, std::span<const Point> points, double t,
                double* out) const;

  /// Of a formula that does not depend on space.
  Lanes evaluate(const Formula& formula, double t) const;

  /// The member of one lane, in each of `lanes` lanes.
  MemberLanes alone(int lane, int lanes = 1) const;

  /// Gives the members their shapes, if there are any.
  void displace(const Shapes& all, int dimension);
  const Shape& shape(const Space& space, int lane) const;
  /// Calls `use(shape, first lane, end lane)` for each shape among them.
  template <typename Use>
  void for_each_shape(const Space& space, const Use& use) const {
    const int count = std::max<int>(shapes_.size(), 1);
    for (int l = 0; l < count; ++l) use(shape(space, l), l, l + 1 < count ? l + 1 : width);
  }
  /// The same with one of the geometry's faces, as those lanes have it.
  template <typename Use>
  void for_each_shape(const Face& face, const Use& use) const {
    if (std::ranges::none_of(shapes_, [&](const auto& own) { return own->faces.contains(&face); }))
      return use(face, 0, width);
    for (int l = 0; l < size(); ++l) use(shapes_[l]->face(face), l, l + 1 < size() ? l + 1 : width);
  }
  /// Whether they all have this one.
  bool share(const Space& space, const Shape& one) const {
    return shapes_.size() <= 1 && &shape(space, 0) == &one;
  }
  /// Where the nodes stand: for one lane, or for a CellBlock.
  std::span<const Point> positions(const Space& space, int lane) const;
  NodalField<const double> positions(const Space& space) const;
  /// The constraints of their flows. The scalars are fixed in the first, and free in the second.
  Unknowns flow_unknowns(const Space& space) const;
  Unknowns coupled_unknowns(const Space& space) const;

  /// Sets `values`, [node][component][lane], by `evaluate(members, positions, values)` at the
  /// members' own positions of some nodes.
  using AtPoints = std::function<void(const MemberLanes&, std::span<const Point>, double*)>;
  void at_nodes(const Space& space, Selection nodes, int components, const AtPoints& evaluate,
                double* values) const;

  std::vector<int> members;
  int width;
  Lanes present{};                ///< 1 in the members' lanes, and 0 in the spare ones.
  std::vector<double> variables;  ///< [variable][lane]
  Lanes least_shear_rates{};      ///< Zero where that of the case suffices.

 private:
  /// Of each member; empty without a displacement.
  std::vector<std::shared_ptr<const Shape>> shapes_;
  std::shared_ptr<const Panel<double>> positions_;  ///< Of several displaced members.
};

/// Cuts a list of members into runs of at most `width`.
std::vector<MemberLanes> into_lanes(const Members& all, std::span<const int> members, int width);

}  // namespace ensemble_ns
