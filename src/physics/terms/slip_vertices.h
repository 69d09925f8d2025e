#pragma once

#include "ensemble_ns/physics/term.h"

namespace ensemble_ns {

/// What `Matrices::slip_vertices` add to the incompressibility, where that is taken cell by cell. A
/// displacement leaves the normals of slip walls alone, so these terms are the same for all shapes.
class SlipVertices : public Term {
 public:
  explicit SlipVertices(const Space& space) : space_(space) {}

  void add_implicit_residual(const FlowState& state, Panel<double>& residual) const override {
    for_each_entry([&](Index row, Index column, double value) {
      for (int l = 0; l < residual.width(); ++l)
        residual.row(row)[l] += value * state.flow.row(column)[l];
    });
  }

  void add_matrix(const Linearization&, SharedMatrix& matrix) const override {
    if (auto& saddle = matrix.own_saddle)
      for_each_entry([&](Index row, Index column, double value) {
        saddle->values[find_entry(*saddle->pattern, row, column)] += value;
      });
  }

 private:
  template <typename Use>
  void for_each_entry(const Use& use) const {
    for (const auto& [node, vertex, flux] : space_.matrices.slip_vertices)
      for (int c = 0; c < space_.dimension; ++c) {
        use(space_.velocity.row(node, c), space_.pressure.row(vertex), flux[c]);
        use(space_.pressure.row(vertex), space_.velocity.row(node, c), flux[c]);
      }
  }

  const Space& space_;
};

}  // namespace ensemble_ns
