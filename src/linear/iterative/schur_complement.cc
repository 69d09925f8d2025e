#include "linear/iterative/schur_complement.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/kernels/processor.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {

namespace {

/// kappa in each cell, by one cycle. It is kept above that of a gap as narrow as the cell.
std::vector<double> permeabilities(const Operator& matrix, const Multigrid& block) {
  const Space& space = *matrix.space;
  const Geometry& geometry = space.geometry;
  const Unknowns& unknowns = space.constraints.scalar;
  const double viscosity = matrix.scales.viscosity + matrix.scales.grad_div / space.dimension;
  const double most = 1 / (matrix.scales.mass + viscosity / std::pow(geometry.diameter, 2));
  // In units of `most`, which single precision can hold.
  Panel<double> force(unknowns.rows(), 1), load(unknowns.rows(), 1);
  std::fill_n(force.data(), force.size(), 1 / most);
  Helmholtz{.mass = 1}.add_product(space, force, load);
  unknowns.condense(load);
  const std::vector<float> narrow(load.data(), load.data() + load.size());
  Panel<float> flow(unknowns.rows(), 1);
  {
    const FlushToZero flush;
    block.apply(narrow.data(), flow.data(), 1);
  }
  unknowns.distribute(flow);

  const std::vector<double> at_points = space.at_points({flow.data(), flow.data() + flow.size()});
  std::vector<double> result(space.cells().size());
  const double* value = at_points.data();
  for (Index cell = 0; cell < space.cells().size(); ++cell) {
    double integral = 0, volume = 0;
    for (int q = 0; q < geometry.points_per_cell(); ++q) {
      integral += geometry.weight(cell, q) * *value++;
      volume += geometry.weight(cell, q);
    }
    const double least =
        1 / (matrix.scales.mass + 12 * viscosity / std::pow(geometry.cell_heights[cell], 2));
    result[cell] = std::fmin(most, std::fmax(least, most * integral / volume));
  }
  return result;
}

/// The width of the layer that a pressure on a face accelerates, by the trace inequality for
/// polynomials (Warburton and Hesthaven 2003).
double layer_width(const Geometry& geometry, const Face& face) {
  double volume = 0;
  for (int q = 0; q < geometry.points_per_cell(); ++q) volume += geometry.weight(face.cell, q);
  const int k = geometry.element.degree();
  const int d = geometry.reference.type == CellType::simplex ? geometry.reference.dimension : 1;
  return volume / face.area() * d / ((k + 1) * (k + d));
}

/// (kappa grad p, grad q). Fluid that leaves must be accelerated together with the open boundary's
/// inertia, which gives a Robin condition.
SparseMatrix<double> pressure_laplacian(const Space& space, const std::vector<double>& kappa,
                                        double mass) {
  std::vector<double> in_cells, on_faces;
  for (const double value : kappa)
    in_cells.insert(in_cells.end(), space.geometry.points_per_cell(), value);
  WeakForm::Faces faces;
  for (const Face& face : space.geometry.faces) {
    if (!space.is_open(face.patch)) continue;
    const double resistance = layer_width(space.geometry, face) / kappa[face.cell] +
                              mass * space.conditions[face.patch].settings->inertia_length;
    faces.push_back(&face);
    on_faces.insert(on_faces.end(), face.n_points(), 1 / resistance);
  }
  const int pressure = space.pressure_variable();
  // Below the least eigenvalue, but enough to make a floating pressure regular.
  const double shift = space.is_closed() ? 0.1 / std::pow(space.geometry.diameter, 2) : 0;
  WeakForm form = Helmholtz{shift, 1, PointCoefficient(in_cells), pressure}.form(space);
  form.add(
      Role::friction,
      [conductance = PointCoefficient(on_faces)](auto& at) {
        at.test_pressure(at(conductance) * at.pressure());
      },
      faces);
  return form.matrix(pressure);
}

}  // namespace

SchurComplement::SchurComplement(const Space& space)
    : space_(space),
      mass_(space.pressure_nodes, space.constraints.pressure,
            Helmholtz{.mass = 1, .first_variable = space.pressure_variable()}.matrix(space),
            {.levels = 1}) {}

void SchurComplement::set_up(const Operator& matrix, const Multigrid& block) {
  viscosity_ = matrix.scales.viscosity + matrix.scales.grad_div;
  std::vector<double> kappa = permeabilities(matrix, block);
  permeability_ = space_.ranks().max(kappa.empty() ? 0 : std::ranges::max(kappa));
  for (double& value : kappa) value /= permeability_;
  laplacian_.reset();
  laplacian_.emplace(space_.pressure_nodes, space_.constraints.pressure,
                     pressure_laplacian(space_, kappa, matrix.scales.mass * permeability_),
                     Coarsening{.threshold = 0.03});
}

void SchurComplement::apply(const float* r, float* p, int width) const {
  const Halo& halo = space_.pressure.halo;
  Scratch<float> viscous(halo.size(), width), sum(halo.size(), width);
  mass_.apply(r, viscous.data(), width);
  laplacian_->apply(r, sum.data(), width);
  const std::array<LaneMultiple, 2> terms = {
      {{all_lanes(-viscosity_), viscous.data()}, {all_lanes(-1 / permeability_), sum.data()}}};
  combine(sum.data(), terms, halo.owned(), width);
  space_.constraints.pressure.distribute(sum);
  std::copy_n(sum.data(), sum.size(), p);
}

}  // namespace ensemble_ns
