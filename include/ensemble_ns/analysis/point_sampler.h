#pragma once

#include "ensemble_ns/ensemble/batch.h"
#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

/// The flow at fixed points in space, which lie in other cells for members with other shapes.
class PointSampler {
 public:
  PointSampler(const Equation& equation, std::vector<Point> points);

  /// Finds the points in the shapes of some members. Collective over the mesh's ranks.
  void locate(const MemberLanes& members);

  /// For one whose points have been found.
  bool is_inside(std::size_t point, int member) const {
    return places_of(member).points[point].is_inside;
  }

  /// Appends this rank's share, as [point][variable], with zeros for a point outside the fluid.
  void sample(const Batch& batch, double t, std::vector<Lanes>& values) const;

 private:
  struct Place {
    bool is_inside = false;
    Index cell = -1;          ///< On this rank, if it has the point.
    Point pressure_offset{};  ///< Its factors of the uniform force.
  };
  struct Places {
    std::vector<Place> points;
    std::vector<double> velocity, pressure;  ///< The weights, as [point][node of its cell].
  };

  Places find(std::span<const Point> positions);
  const Places& places_of(int member) const { return *by_member_.at(member); }

  const Equation& equation_;
  std::vector<Point> points_;
  std::vector<Index> last_cells_;  ///< Where each point was found last, and probably is again.
  std::shared_ptr<const Places> undisplaced_;
  std::map<int, std::shared_ptr<const Places>> by_member_;
};

}  // namespace ensemble_ns
