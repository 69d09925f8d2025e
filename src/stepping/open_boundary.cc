#include "ensemble_ns/stepping/open_boundary.h"

#include <algorithm>
#include <cmath>

#include "stepping/face_values.h"

namespace ensemble_ns {

namespace {

/// s Theta(s), which a do-nothing boundary lacks.
double backflow(const BoundaryCondition& condition, double s) {
  if (condition.type != BoundaryType::open) return 0;
  const double exponent = 2 * s / condition.backflow_width;
  return exponent > 40 ? 0 : s / (1 + std::exp(exponent));
}

double normal_part(const LaneVector& value, int lane, const Point& normal) {
  return inner(lane_of(value, lane), normal);
}

}  // namespace

OpenBoundary::OpenBoundary(const Space& space, FluctuationForm form)
    : dimension_(space.dimension), form_(form) {
  for (const Face& face : space.geometry.faces) {
    if (!space.is_open(face.patch)) continue;
    OpenFace& open = faces_.emplace_back(OpenFace{&face, space.conditions[face.patch]});
    for (const Index test : face.nodes)
      for (const Index trial : face.nodes)
        open.entries.push_back(find_entry(*space.matrices.mass.pattern, test, trial));
  }
}

void OpenBoundary::add_to_matrix(double mass, const double* w, double factor,
                                 SharedMatrix& matrix) const {
  for (const auto& [face, condition, entries] : faces_) {
    const std::size_t n = face->nodes.size();
    for (int q = 0; q < face->n_points(); ++q) {
      const double flux = normal_part(value_at(*face, q, w, dimension_, 1), 0, face->normals[q]);
      const double weight = face->weights[q] * (mass * condition->inertia_length -
                                                factor * backflow(*condition, flux) / 2);
      const double* shape = &face->values[q * n];
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t k = 0; k < n; ++k)
          matrix.block.values[entries[i * n + k]] += weight * shape[i] * shape[k];
    }
  }
}

void OpenBoundary::add_to_residual(const double* w, const Panel<double>& u,
                                   const Panel<double>& rate, Panel<double>& residual) const {
  const int dim = dimension_, width = u.width();
  for (const auto& [face, condition, entries] : faces_) {
    const std::size_t n = face->nodes.size();
    for (int q = 0; q < face->n_points(); ++q) {
      const Point& normal = face->normals[q];
      const LaneVector velocity = value_at(*face, q, u.data(), dim, width);
      LaneVector source = value_at(*face, q, rate.data(), dim, width);
      const double mean_flux = w ? normal_part(value_at(*face, q, w, dim, 1), 0, normal) : 0;
      const double mean_inflow = backflow(*condition, mean_flux);
      for (int l = 0; l < width; ++l) {
        const double flux = normal_part(velocity, l, normal) - mean_flux;
        const bool skew = w && form_ == FluctuationForm::skew;
        const double inflow = mean_inflow + (skew ? flux : backflow(*condition, flux));
        for (int c = 0; c < dim; ++c)
          source[c][l] = condition->inertia_length * source[c][l] - inflow / 2 * velocity[c][l];
      }
      for (std::size_t i = 0; i < n; ++i)
        for (int c = 0; c < dim; ++c) {
          double* row = residual.row(face->nodes[i] * dim + c);
          const double weight = face->weights[q] * face->values[q * n + i];
          for (int l = 0; l < width; ++l) row[l] += weight * source[c][l];
        }
    }
  }
}

Lanes OpenBoundary::largest_backflow(const Panel<double>& e) const {
  Lanes largest{};
  for (const auto& [face, condition, entries] : faces_)
    for (int q = 0; q < face->n_points(); ++q) {
      const LaneVector value = value_at(*face, q, e.data(), dimension_, e.width());
      for (int l = 0; l < e.width(); ++l)
        largest[l] = std::max(
            largest[l], std::abs(backflow(*condition, normal_part(value, l, face->normals[q]))));
    }
  return largest;
}

}  // namespace ensemble_ns
