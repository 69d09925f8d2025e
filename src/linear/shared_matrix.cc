#include "ensemble_ns/linear/shared_matrix.h"

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/kernels/vectors.h"

#include <algorithm>

namespace ensemble_ns {

SharedMatrix::SharedMatrix(const Space& on, Kind of_kind, double mass_factor,
                           double viscosity_factor)
    : space(&on), kind(of_kind), block(on.matrices.mass) {
  reset(mass_factor, viscosity_factor);
}

void SharedMatrix::reset(double mass_factor, double viscosity_factor) {
  mass = mass_factor;
  viscosity = viscosity_factor;
  combine(block.values.data(),
          {{mass, space->matrices.mass.values.data()},
           {viscosity, space->matrices.stiffness.values.data()}},
          block.values.size());
  for (auto& [variables, matrix] : couplings) std::ranges::fill(matrix.values, 0);
  outlets.clear();
}

void SharedMatrix::include_scalars() {
  if (!space->scalars.empty()) own_unknowns = &space->constraints.coupled;
  for (int v = space->scalar_variable(0); v < space->n_variables(); ++v) coupling(v, v);
}

SparseMatrix<double>& SharedMatrix::coupling(int test, int trial) {
  // The direct solver needs a symmetric pattern.
  if (!couplings.contains({test, trial}))
    for (const std::pair<int, int>& key : {std::pair(test, trial), std::pair(trial, test)})
      couplings[key] = {block.pattern, std::vector<double>(block.values.size())};
  return couplings.at({test, trial});
}

void SharedMatrix::add_transport(const double* velocity,
                                 const std::vector<double>* point_viscosity) {
  ENSEMBLE_NS_ASSERT(!point_viscosity || std::ssize(*point_viscosity) == space->n_points());
  ensemble_ns::add_transport(space->cells(), space->geometry.points,
                             {.velocity = velocity,
                              .viscosity = point_viscosity ? point_viscosity->data() : nullptr,
                              .entries = space->matrices.entries.data(),
                              .matrix = block.values.data()});
  if (point_viscosity) viscosity += space->mean_of(*point_viscosity);
}

void SharedMatrix::multiply_block(const Panel<double>& x, Panel<double>& y,
                                  const Panel<double>* base, Selection nodes) const {
  ENSEMBLE_NS_ASSERT(x.rows() >= field().rows() && y.rows() >= field().rows() &&
                     x.width() == y.width());
  multiply({block, x.data(), y.data(), components() * x.width(), base ? base->data() : nullptr, 1,
            nodes});
}

void SharedMatrix::add_coupling(const Panel<double>& x, Panel<double>& y, Selection rows) const {
  if (kind == Kind::scalar) return;
  multiply({saddle(), x.data(), y.data(), x.width(), y.data(), 1, rows});
  if (grad_div != 0)
    multiply({*space->matrices.grad_div, x.data(), y.data(), x.width(), y.data(), grad_div, rows});
}

std::vector<double> SharedMatrix::pivot_scales() const {
  std::vector<double> scales(unknowns().rows());
  const int dim = components();
  const auto complete = [&](const Field& part) {
    part.halo.accumulate(scales.data() + part.first_row, part.components);
    part.halo.update(scales.data() + part.first_row, part.components);
  };
  for (Index node = 0; node < block.pattern->rows(); ++node)
    if (!block.pattern->row(node).empty()) {
      const std::size_t k = find_entry(*block.pattern, node, node);
      std::fill_n(&scales[field().row(node)], dim,
                  std::abs(block.values[k]) + grad_div / dim * space->matrices.stiffness.values[k]);
    }
  complete(field());
  if (kind == Kind::scalar) return scales;

  const SparseMatrix<double>& b = saddle();
  for (Index row = space->pressure.first_row; space->pressure.contains(row); ++row)
    for (std::size_t k = b.pattern->starts[row]; k < b.pattern->starts[row + 1]; ++k)
      scales[row] += b.values[k] * b.values[k] / scales[b.pattern->columns[k]];
  complete(space->pressure);

  const Index first_held = has_scalars() ? space->first_lumped_row()
                                         : space->pressure.first_row + space->pressure.rows();
  std::fill(scales.begin() + first_held, scales.end(), 1);
  for (int v = space->scalar_variable(0); has_scalars() && v < space->n_variables(); ++v) {
    const SparseMatrix<double>& own = couplings.at({v, v});
    for (Index node = 0; node < own.pattern->rows(); ++node)
      if (!own.pattern->row(node).empty())
        scales[space->row(v, node)] = std::abs(own.values[find_entry(*own.pattern, node, node)]);
    complete(space->field_of(v));
  }
  return scales;
}

}  // namespace ensemble_ns
