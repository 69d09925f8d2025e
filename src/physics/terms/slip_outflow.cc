#include <algorithm>

#include "ensemble_ns/kernels/dual.h"
#include "ensemble_ns/physics/slip_vertices.h"
#include "physics/terms/scalar_divergence.h"

namespace ensemble_ns {

namespace {

/// `nodal` has the components of u, and then T, for each of the face's nodes.
template <typename Number>
void slip_outflow(int dim, const Face& face, const std::vector<Number>& nodal,
                  std::vector<Number>& residual) {
  const std::size_t n = face.nodes.size();
  residual.assign(n, Number{});
  for (int q = 0; q < face.n_points(); ++q) {
    const double* phi = &face.values[q * n];
    Number value{}, sum{};
    for (std::size_t i = 0; i < n; ++i) value = value + phi[i] * nodal[i * (dim + 1) + dim];
    for (std::size_t i = 0; i < n; ++i) {
      const Number* own = &nodal[i * (dim + 1)];
      Number across{};
      for (int c = 0; c < dim; ++c) across = across + face.normals[q][c] * own[c];
      const Number share = -0.5 * face.weights[q] * phi[i] * across * (value - own[dim]);
      residual[i] = residual[i] + share;
      sum = sum + share;
    }
    for (std::size_t i = 0; i < n; ++i) residual[i] = residual[i] + phi[i] * sum;
  }
}

class SlipOutflow : public Term {
 public:
  SlipOutflow(const Space& space, int scalar)
      : space_(space), variable_(space.scalar_variable(scalar)), faces_(slip_faces(space)) {}

  void add_residual(const FlowState& state, Panel<double>& residual) const override {
    std::vector<double> own;
    for_each_face<double>(state, [&](const Face& face, int lane, const auto& nodal) {
      slip_outflow(space_.dimension, face, nodal, own);
      for (std::size_t i = 0; i < own.size(); ++i)
        residual.row(space_.row(variable_, face.nodes[i]))[lane] += own[i];
    });
  }
  void add_product(const Linearization& about, const Panel<double>& x,
                   Panel<double>& y) const override {
    for_each_entry(about, [&](Index row, Index column, int lane, double value) {
      y.row(row)[lane] += value * x.row(column)[lane];
    });
  }
  void add_transposed_product(const Linearization& about, const Panel<double>& x,
                              Panel<double>& y) const override {
    for_each_entry(about, [&](Index row, Index column, int lane, double value) {
      y.row(column)[lane] += value * x.row(row)[lane];
    });
  }

 private:
  Index row_of(const Face& face, std::size_t input) const {
    const int dim = space_.dimension, c = input % (dim + 1);
    return space_.row(c < dim ? c : variable_, face.nodes[input / (dim + 1)]);
  }

  template <typename Number, typename Use>
  void for_each_face(const FlowState& state, const Use& use) const {
    std::vector<Number> nodal;
    for (const Face* original : faces_)
      state.members.for_each_shape(*original, [&](const Face& face, int first, int end) {
        nodal.resize(face.nodes.size() * (space_.dimension + 1));
        for (int lane = first; lane < end; ++lane) {
          for (std::size_t k = 0; k < nodal.size(); ++k)
            nodal[k] = state.flow.row(row_of(face, k))[lane];
          use(face, lane, nodal);
        }
      });
  }

  template <typename Use>
  void for_each_entry(const Linearization& about, const Use& use) const {
    if (about.tangent < Tangent::exact) return;
    std::vector<Dual<double>> own;
    for_each_face<Dual<double>>(about.state, [&](const Face& face, int lane, auto& nodal) {
      for (std::size_t k = 0; k < nodal.size(); ++k) {
        nodal[k].derivative = 1;
        slip_outflow(space_.dimension, face, nodal, own);
        nodal[k].derivative = 0;
        for (std::size_t i = 0; i < own.size(); ++i)
          use(space_.row(variable_, face.nodes[i]), row_of(face, k), lane, own[i].derivative);
      }
    });
  }

  const Space& space_;
  int variable_;
  std::vector<const Face*> faces_;
};

}  // namespace

std::shared_ptr<const Term> make_slip_outflow(const Space& space, int scalar) {
  return std::make_shared<SlipOutflow>(space, scalar);
}

}  // namespace ensemble_ns
