#pragma once

#include "ensemble_ns/space/member_lanes.h"
#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

/// The value of a velocity that is `width` lanes wide at point `q` of a face.
inline LaneVector value_at(const Field& velocity, const Face& face, int q, const double* values,
                           int width) {
  LaneVector value{};
  const std::size_t n = face.nodes.size();
  for (std::size_t i = 0; i < n; ++i)
    for (int c = 0; c < velocity.components; ++c) {
      const double* row = values + std::size_t(velocity.row(face.nodes[i], c)) * width;
      for (int l = 0; l < width; ++l) value[c][l] += face.values[q * n + i] * row[l];
    }
  return value;
}

inline LaneVector value_at(const Field& velocity, const Face& face, int q,
                           const Panel<double>& flow) {
  return value_at(velocity, face, q, flow.data(), flow.width());
}

}  // namespace ensemble_ns
