#include "ensemble_ns/space/matrices.h"

#include <algorithm>
#include <climits>
#include <numeric>

#include "ensemble_ns/base/error.h"
#include "ensemble_ns/kernels/dense.h"
#include "space/elements/factors.h"

namespace ensemble_ns {

namespace {

/// Couples each of the `test` nodes with the `trial` nodes that share a cell with it.
SparsePattern couplings(const Nodes& test, const Nodes& trial) {
  std::vector<std::size_t> starts(test.size() + 1);
  for (const Index node : test.cells.nodes) ++starts[node];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Index> cells_at(starts.back());
  for (std::size_t k = 0; k < test.cells.nodes.size(); ++k)
    cells_at[--starts[test.cells.nodes[k]]] = k / test.cells.n_nodes;

  SparsePattern pattern;
  std::vector<Index> seen_by(trial.size(), -1);
  for (Index node = 0; node < test.size(); ++node) {
    for (std::size_t k = starts[node]; k < starts[node + 1]; ++k)
      for (const Index other : std::span(trial.cells.of(cells_at[k]), trial.cells.n_nodes))
        if (std::exchange(seen_by[other], node) != node) pattern.columns.push_back(other);
    std::sort(pattern.columns.begin() + pattern.starts.back(), pattern.columns.end());
    pattern.end_row();
  }
  return pattern;
}

/// Appends the rows of a field, with the columns of another, for the couplings of their nodes.
void append_blocks(SparsePattern& to, const SparsePattern& nodes, const Field& test,
                   const Field& trial) {
  for (Index node = 0; node < nodes.rows(); ++node)
    for (int copy = 0; copy < test.components; ++copy) {
      for (const Index other : nodes.row(node))
        for (int c = 0; c < trial.components; ++c) to.columns.push_back(trial.row(other, c));
      to.end_row();
    }
}

SparseMatrix<double> zero_matrix(SparsePattern pattern) {
  pattern.columns.shrink_to_fit();
  std::vector<double> values(pattern.columns.size());
  return {std::make_shared<const SparsePattern>(std::move(pattern)), std::move(values)};
}

SparseMatrix<double> fold(const SparseMatrix<double>& symmetric) {
  const SparsePattern& full = *symmetric.pattern;
  auto upper = std::make_shared<SparsePattern>();
  std::vector<double> values;
  for (Index i = 0; i < full.rows(); ++i) {
    for (std::size_t k = full.starts[i]; k < full.starts[i + 1]; ++k)
      if (full.columns[k] >= i) {
        upper->columns.push_back(full.columns[k]);
        values.push_back(symmetric.values[k] * (full.columns[k] == i ? 1 : 2));
      }
    upper->end_row();
  }
  return {upper, values};
}

CellPoints shape_tables(const Element& element, const Quadrature& rule) {
  CellPoints tables{.size = static_cast<int>(rule.points.size()),
                    .weights = rule.weights,
                    .values = element.tabulate(rule.points)};
  for (const Point& xi : rule.points) {
    const std::vector<Point> gradients = element.gradients(xi);
    for (int k = 0; k < element.cell().dimension; ++k)
      for (const Point& gradient : gradients) tables.gradients.push_back(gradient[k]);
  }
  add_factors(element, rule, tables);
  return tables;
}

/// The integrals over one cell that involve the pressure or the divergence. Each is a product of
/// two tables of functions at the points, as [point][function].
class CellIntegrals {
 public:
  CellIntegrals(const Geometry& geometry, const CellPoints& pressure, bool with_grad_div)
      : geometry_(geometry),
        pressure_(pressure),
        dim_(geometry.reference.dimension),
        n_(geometry.element.size()),
        m_(pressure.values.size() / pressure.size),
        values_(dense_panel(pressure.size, m_)),
        slopes_(dense_panel(pressure.size * dim_, m_)),
        div_(dense_panel(pressure.size, n_ * dim_)),
        weighted_(std::size_t(pressure.size) * n_ * dim_) {
    for (int q = 0; q < pressure.size; ++q)
      std::copy_n(&pressure.values[std::size_t(q) * m_], m_, values_.row(q));
    mass = dense_panel(m_, m_);
    stiffness = dense_panel(m_, m_);
    divergence = dense_panel(m_, n_ * dim_);
    if (with_grad_div) grad_div = dense_panel(n_ * dim_, n_ * dim_);
  }

  void compute(Index cell) {
    div_.set_zero();
    slopes_.set_zero();
    for (int q = 0; q < pressure_.size; ++q) {
      const double* inverse = geometry_.points.geometry_at(cell, q, dim_);
      for (int k = 0; k < dim_; ++k)
        for (int c = 0; c < dim_; ++c) {
          const double factor = inverse[k * dim_ + c];
          const std::size_t row = q * dim_ + k;
          for (int i = 0; i < n_; ++i)
            div_.row(q)[i * dim_ + c] += factor * geometry_.points.gradients[row * n_ + i];
          for (int v = 0; v < m_; ++v)
            slopes_.row(q * dim_ + c)[v] += factor * pressure_.gradients[row * m_ + v];
        }
    }
    integrate(cell, values_, values_, mass);
    integrate(cell, slopes_, slopes_, stiffness);
    integrate(cell, values_, div_, divergence);
    if (grad_div.rows() > 0) integrate(cell, div_, div_, grad_div);
  }

  Panel<double> mass, stiffness, divergence, grad_div;

 private:
  void integrate(Index cell, const Panel<double>& test, const Panel<double>& trial,
                 Panel<double>& result) {
    const int per_point = test.rows() / pressure_.size;
    double* to = weighted_.data();
    for (int row = 0; row < test.rows(); ++row) {
      const double weight = geometry_.weight(cell, row / per_point);
      for (int i = 0; i < result.rows(); ++i) *to++ = weight * test.row(row)[i];
    }
    multiply_transposed(weighted_.data(), trial, result);
  }

  const Geometry& geometry_;
  const CellPoints& pressure_;
  int dim_, n_, m_;
  Panel<double> values_, slopes_;  ///< Of the pressure's shape functions.
  Panel<double> div_;              ///< Of the shape function of each velocity row.
  std::vector<double> weighted_;
};

/// The rows of a field on one cell, in rising order. One walk along a row of a pattern finds all.
class CellRows {
 public:
  CellRows(std::span<const Index> nodes, Index first_row, int components) {
    for (const Index node : nodes)
      for (int c = 0; c < components; ++c)
        rows_.emplace_back(first_row + node * components + c, rows_.size());
    std::ranges::sort(rows_);
  }
  CellRows(std::span<const Index> nodes, const Field& field)
      : CellRows(nodes, field.first_row, field.components) {}

  /// Calls `use(entry, i, j)` for this cell's row i and the column j of `columns`.
  template <typename Use>
  void for_each_entry(const SparsePattern& pattern, const CellRows& columns, const Use& use) const {
    for (const auto& [row, i] : rows_) {
      std::size_t entry = pattern.starts[row];
      for (const auto& [column, j] : columns.rows_) {
        while (pattern.columns[entry] != column) ++entry;
        use(entry, i, j);
      }
    }
  }

  void add(const Panel<double>& local, SparseMatrix<double>& matrix) const {
    for_each_entry(*matrix.pattern, *this, [&](std::size_t entry, int i, int j) {
      matrix.values[entry] += local.row(i)[j];
    });
  }

 private:
  std::vector<std::pair<Index, int>> rows_;
};

void add(SparseMatrix<double>& matrix, Index row, Index column, double value) {
  matrix.values[find_entry(*matrix.pattern, row, column)] += value;
}

}  // namespace

std::size_t find_entry(const SparsePattern& pattern, Index row, Index column) {
  const std::span<const Index> columns = pattern.row(row);
  return pattern.starts[row] +
         (std::lower_bound(columns.begin(), columns.end(), column) - columns.begin());
}

Matrices::Matrices(const FieldLayout& layout, const Nodes& velocity_nodes,
                   const Nodes& pressure_nodes, const Geometry& geometry,
                   const std::vector<PatchCondition>& conditions, bool with_grad_div)
    : mass(zero_matrix(couplings(velocity_nodes, velocity_nodes))),
      stiffness(mass),
      pressure_points(shape_tables(pressure_nodes.element, geometry.quadrature)),
      pressure_mass(zero_matrix(couplings(pressure_nodes, pressure_nodes))),
      pressure_stiffness(pressure_mass),
      pressure_integrals(pressure_nodes.size()) {
  if (mass.values.size() > INT_MAX)
    throw InputError("This rank's part of the mesh is too large to number. Use more MPI ranks.");
  const Cells& cells = velocity_nodes.cells;
  const int dim = cells.dimension, n = cells.n_nodes, m = pressure_nodes.cells.n_nodes;
  entries.resize(std::size_t(cells.size()) * n * n);
  for (Index cell = 0; cell < cells.size(); ++cell) {
    const CellRows nodes(velocity_nodes.of(cell), 0, 1);
    nodes.for_each_entry(*mass.pattern, nodes, [&](std::size_t entry, int i, int j) {
      entries[(std::size_t(cell) * n + i) * n + j] = entry;
    });
  }
  add_transport(cells, geometry.points,
                {.mass = 1, .entries = entries.data(), .matrix = mass.values.data()});
  const std::vector<double> ones(geometry.point_positions.size(), 1.);
  add_transport(
      cells, geometry.points,
      {.viscosity = ones.data(), .entries = entries.data(), .matrix = stiffness.values.data()});
  folded_mass = fold(mass);

  const Field &velocity = layout["velocity"], &pressure = layout["pressure"];
  SparsePattern pattern;
  append_blocks(pattern, couplings(velocity_nodes, pressure_nodes), velocity, pressure);
  append_blocks(pattern, couplings(pressure_nodes, velocity_nodes), pressure, velocity);
  saddle = zero_matrix(std::exchange(pattern, {}));
  if (with_grad_div) {
    append_blocks(pattern, *mass.pattern, velocity, velocity);
    for (Index p = 0; p < pressure_nodes.size(); ++p) pattern.end_row();
    grad_div = zero_matrix(std::move(pattern));
  }

  CellIntegrals local(geometry, pressure_points, with_grad_div);
  for (Index cell = 0; cell < cells.size(); ++cell) {
    local.compute(cell);
    const std::span<const Index> nodes = pressure_nodes.of(cell);
    const CellRows u(velocity_nodes.of(cell), velocity), p(nodes, pressure), scalar(nodes, 0, 1);
    p.for_each_entry(*saddle.pattern, u, [&](std::size_t entry, int i, int j) {
      saddle.values[entry] -= local.divergence.row(i)[j];
    });
    u.for_each_entry(*saddle.pattern, p, [&](std::size_t entry, int i, int j) {
      saddle.values[entry] -= local.divergence.row(j)[i];
    });
    scalar.add(local.mass, pressure_mass);
    scalar.add(local.stiffness, pressure_stiffness);
    if (grad_div) u.add(local.grad_div, *grad_div);
    for (int v = 0; v < m; ++v)
      pressure_integrals[nodes[v]] += std::accumulate(local.mass.row(v), local.mass.row(v) + m, 0.);
  }

  const ReferenceCell& reference = geometry.reference;
  if (dim == 2 || reference.type != CellType::simplex) return;
  for (const Face& face : geometry.faces)
    for (int v = 0; conditions[face.patch].is(BoundaryConstraint::zero_normal_velocity) && v < dim;
         ++v)
      slip_vertices.push_back(
          {face.nodes[v],
           pressure_nodes.cells.of(face.cell)[pressure_nodes.element.face_nodes(face.number)[v]],
           face.flux(v)});
  for (const auto& [node, vertex, flux] : slip_vertices)
    for (int c = 0; c < dim; ++c) {
      add(saddle, velocity.row(node, c), pressure.row(vertex), flux[c]);
      add(saddle, pressure.row(vertex), velocity.row(node, c), flux[c]);
    }
}

}  // namespace ensemble_ns
