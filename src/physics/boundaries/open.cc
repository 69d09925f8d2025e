#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include "ensemble_ns/physics/open_boundary.h"

namespace ensemble_ns {

namespace {

const bool open_registered = register_boundary<OpenBoundary>();

}  // namespace

double OpenBoundary::backflow(double s) const {
  const double exponent = 2 * s / backflow_width_;
  return exponent > 40 ? 0 : s / (1 + std::exp(exponent));
}

double OpenBoundary::normal_velocity(const Face& face, int q, const double* mean_flow) const {
  return mean_flow
             ? inner(lane_of(value_at(space.velocity, face, q, mean_flow, 1), 0), face.normals[q])
             : 0;
}

void OpenBoundary::add_residual(const FlowState& state, Panel<double>& residual) const {
  if (!state.rate) return;
  const bool skew = state.mean_flow && input_.time.fluctuation_form == FluctuationForm::skew;
  add_face_residual(state.members, residual, [&](const Face& face, int q) {
    const LaneVector u = value_at(space.velocity, face, q, state.flow);
    LaneVector g = value_at(space.velocity, face, q, *state.rate);
    const double mean = normal_velocity(face, q, state.mean_flow), mean_inflow = backflow(mean);
    for (int l = 0; l < residual.width(); ++l) {
      const double rest = inner(lane_of(u, l), face.normals[q]) - mean;
      const double inflow = state.inertia_only ? 0 : mean_inflow + (skew ? rest : backflow(rest));
      for (int c = 0; c < space.dimension; ++c)
        g[c][l] = settings.inertia_length * g[c][l] - inflow / 2 * u[c][l];
    }
    return g;
  });
}

void OpenBoundary::add_matrix(const Linearization& about, SharedMatrix& matrix) const {
  add_face_matrix(matrix, [&](const Face& face, int q) {
    return about.mass * settings.inertia_length -
           about.convection * backflow(normal_velocity(face, q, about.mean_flow)) / 2;
  });
}

void OpenBoundary::take_backflow(const Panel<double>& e, Lanes& largest) const {
  for (const Face* face : faces)
    for (int q = 0; q < face->n_points(); ++q) {
      const LaneVector value = value_at(space.velocity, *face, q, e);
      for (int l = 0; l < e.width(); ++l)
        largest[l] =
            std::max(largest[l], std::abs(backflow(inner(lane_of(value, l), face->normals[q]))));
    }
}

std::vector<std::string> OpenBoundary::warnings(const FlowScales& scales) const {
  const auto is_default = [&](const char* key) {
    return !input_.locations.contains(settings.subsection + "/" + key);
  };
  std::vector<std::string> result;
  if (is_default("Inertia length") && settings.inertia_length > 0.02 * scales.length)
    result.push_back(located(
        settings.where,
        fmt::format("the default Inertia length, {}, is not small for a domain of size {:.3g}: it "
                    "adds that much fluid to accelerate, and so falsifies the pressure. Set "
                    "Inertia length = {:.1g}.",
                    settings.inertia_length, scales.length, 0.002 * scales.length)));
  if (!is_default("Backflow width")) return result;
  if (const double speed = scales.speed(); settings.backflow_width > 0.1 * speed)
    result.push_back(located(
        settings.where,
        fmt::format("the default Backflow width, {}, is not small for a flow at speeds of {:.3g}: "
                    "the backflow term then acts on the outflow too. Set Backflow width = {:.1g}.",
                    settings.backflow_width, speed, 0.01 * speed)));
  return result;
}

}  // namespace ensemble_ns
