#include "linear/iterative/schur_complement.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/kernels/processor.h"
#include "ensemble_ns/kernels/vectors.h"

namespace ensemble_ns {

namespace {

/// kappa in each cell, by one cycle. It is kept above that of a gap as narrow as the cell.
std::vector<double> permeabilities(const SharedMatrix& matrix, const Multigrid& block) {
  const Space& space = *matrix.space;
  const Geometry& geometry = space.geometry;
  const Unknowns& unknowns = space.constraints.scalar;
  const double viscosity = matrix.viscosity + matrix.grad_div / space.dimension;
  const double most = 1 / (matrix.mass + viscosity / std::pow(geometry.diameter, 2));
  // In units of `most`, which single precision can hold.
  const std::vector<double> force(unknowns.rows(), 1 / most);
  Panel<double> load(unknowns.rows(), 1);
  multiply({space.matrices.mass, force.data(), load.data(), 1});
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
    for (int q = 0; q < geometry.points.size; ++q) {
      integral += geometry.weight(cell, q) * *value++;
      volume += geometry.weight(cell, q);
    }
    const double least =
        1 / (matrix.mass + 12 * viscosity / std::pow(geometry.cell_heights[cell], 2));
    result[cell] = std::fmin(most, std::fmax(least, most * integral / volume));
  }
  return result;
}

/// The width of the layer that a pressure on a face accelerates, by the trace inequality for
/// polynomials (Warburton and Hesthaven 2003).
double layer_width(const Geometry& geometry, const Face& face) {
  double volume = 0;
  for (int q = 0; q < geometry.points.size; ++q) volume += geometry.weight(face.cell, q);
  const int k = geometry.element.degree();
  const int d = geometry.reference.type == CellType::simplex ? geometry.reference.dimension : 1;
  return volume / face.area() * d / ((k + 1) * (k + d));
}

/// Fluid that leaves must be accelerated together with the open boundary's inertia, which gives a
/// Robin condition.
void add_open_faces(const Space& space, const std::vector<double>& kappa, double mass,
                    SparseMatrix<double>& laplacian) {
  const Element& element = space.pressure_nodes.element;
  for (const Face& face : space.geometry.faces) {
    if (!space.is_open(face.patch)) continue;
    const double resistance = layer_width(space.geometry, face) / kappa[face.cell] +
                              mass * space.conditions[face.patch].settings->inertia_length;
    const std::vector<double> values = element.tabulate(face.reference_points);
    const std::span<const Index> nodes = space.pressure_nodes.of(face.cell);
    for (const int i : element.face_nodes(face.number))
      for (const int j : element.face_nodes(face.number)) {
        double& entry = laplacian.values[find_entry(*laplacian.pattern, nodes[i], nodes[j])];
        for (int q = 0; q < face.n_points(); ++q)
          entry += face.weights[q] * values[q * nodes.size() + i] * values[q * nodes.size() + j] /
                   resistance;
      }
  }
}

SparseMatrix<double> pressure_laplacian(const Space& space, const std::vector<double>& kappa,
                                        double mass) {
  const Cells& cells = space.pressure_nodes.cells;
  CellPoints points = space.matrices.pressure_points;
  points.geometry = space.geometry.points.geometry;
  points.geometry_starts = space.geometry.points.geometry_starts;
  SparseMatrix<double> laplacian{space.matrices.pressure_mass.pattern};
  laplacian.values.resize(laplacian.pattern->columns.size());
  std::vector<double> at_points;
  std::vector<Index> entries;
  for (Index cell = 0; cell < cells.size(); ++cell) {
    at_points.insert(at_points.end(), points.size, kappa[cell]);
    for (const Index row : space.pressure_nodes.of(cell))
      for (const Index column : space.pressure_nodes.of(cell))
        entries.push_back(find_entry(*laplacian.pattern, row, column));
  }
  add_transport(cells, points,
                {// Below the least eigenvalue, but enough to make a floating pressure regular.
                 .mass = space.is_closed() ? 0.1 / std::pow(space.geometry.diameter, 2) : 0,
                 .viscosity = at_points.data(),
                 .entries = entries.data(),
                 .matrix = laplacian.values.data()});
  add_open_faces(space, kappa, mass, laplacian);
  return laplacian;
}

}  // namespace

SchurComplement::SchurComplement(const Space& space)
    : space_(space),
      mass_(space.pressure_nodes, space.constraints.pressure, space.matrices.pressure_mass,
            {.levels = 1}) {}

void SchurComplement::set_up(const SharedMatrix& matrix, const Multigrid& block) {
  viscosity_ = matrix.viscosity + matrix.grad_div;
  std::vector<double> kappa = permeabilities(matrix, block);
  permeability_ = space_.ranks().max(kappa.empty() ? 0 : std::ranges::max(kappa));
  for (double& value : kappa) value /= permeability_;
  laplacian_.reset();
  laplacian_.emplace(space_.pressure_nodes, space_.constraints.pressure,
                     pressure_laplacian(space_, kappa, matrix.mass * permeability_),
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
