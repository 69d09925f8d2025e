#include "physics/test_function.h"

#include <algorithm>
#include <cmath>

namespace ensemble_ns {

std::vector<double> test_function(const Space& space, const std::vector<int>& patches,
                                  const std::function<int(int)>& firmness) {
  const Nodes& nodes = space.velocity_nodes;
  // For each node and firmness, the area of the body's faces and that of all.
  constexpr int lanes = 8;
  std::vector<double> areas(std::size_t(nodes.size()) * lanes);
  for (const Face& face : space.geometry.faces) {
    const double area = face.area();
    for (const Index node : face.nodes) {
      double* sums = &areas[std::size_t(node) * lanes + 2 * firmness(face.patch)];
      sums[0] += std::ranges::count(patches, face.patch) * area;
      sums[1] += area;
    }
  }
  for (const Constraint& line : nodes.hanging)
    for (const auto& [master, weight] : line.masters)
      for (std::size_t k = 0; k < lanes; ++k)
        areas[master * std::size_t(lanes) + k] += weight * areas[line.row * std::size_t(lanes) + k];
  nodes.halo.accumulate(areas.data(), lanes);
  nodes.halo.update(areas.data(), lanes);

  std::vector<double> values(nodes.size());
  for (std::size_t node = 0; node < values.size(); ++node)
    for (std::size_t k = 2; k < lanes; k += 2)
      if (const double* sums = &areas[node * lanes + k]; sums[1] != 0)
        values[node] = std::clamp(sums[0] / sums[1], 0., 1.);
  nodes.complete(values.data(), 1);
  return values;
}

bool is_periodic(const Space& space, const std::vector<double>& test) {
  return !space.ranks().any(
      std::ranges::any_of(space.velocity_nodes.periodic, [&](const PeriodicNode& image) {
        return std::abs(test[image.node] - test[image.master]) > 1e-9 ||
               (test[image.node] != 0 && !is_identity(image.rotation));
      }));
}

double value_on_face(const Face& face, int q, const std::vector<double>& test) {
  double psi = 0;
  for (std::size_t i = 0; i < face.nodes.size(); ++i)
    psi += face.values[q * face.nodes.size() + i] * test[face.nodes[i]];
  return psi;
}

}  // namespace ensemble_ns
