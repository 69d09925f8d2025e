// A spurious mode is a null vector of B B^T, with B_ij = (q_i, div v_j) for the free velocities. It
// is constant on cells with enough free edges, which leaves only a few nodes to be searched.

#include "space/constraints/spurious_modes.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <set>

#include "space/constraints/null_vectors.h"

namespace ensemble_ns {

namespace {

/// The sound pivots of the scaled B B^T are near one. Bending a cell makes its mode felt, but too
/// weakly to give a sound pressure.
constexpr double vanishing_pivot = 1e-6, weak_pivot = 0.02;

using SparseRows = std::map<GlobalIndex, std::map<GlobalIndex, double>>;

/// The cells in which the velocity is free along edges that span the space (Boffi 1997). A
/// hypercube needs one such edge, since the cells round it make a stable macroelement.
std::vector<Index> stable_cells(const ElementPair& elements) {
  const Element& element = elements.velocity.element;
  const ReferenceCell& reference = element.cell();
  const Field& velocity = elements.unknowns.fields()[0];
  std::map<VertexSet, int> edge_nodes;
  for (int i = 0; i < element.size(); ++i)
    if (std::popcount(element.entity(i)) == 2) edge_nodes[element.entity(i)] = i;

  std::vector<Index> cells;
  std::vector<Point> tangents;
  const int needed = reference.type == CellType::simplex ? reference.dimension : 1;
  for (Index cell = 0; cell < elements.velocity.cells.size(); ++cell) {
    tangents.clear();
    for (const auto& [edge, i] : edge_nodes) {
      bool is_free = false;
      for (int c = 0; c < velocity.components; ++c)
        elements.unknowns.for_each_master(velocity.row(elements.velocity.of(cell)[i], c),
                                          [&](Index, double) { is_free = true; });
      if (is_free) tangents.push_back(element.nodes()[i] - reference.nodes[std::countr_zero(edge)]);
    }
    if (std::ssize(orthonormal_basis(tangents, 1e-5)) >= needed) cells.push_back(cell);
  }
  return cells;
}

/// What some cells give to B in the rows of the marked nodes, and to the scales of its rows and
/// columns. These make it independent of the cells' size and stretching.
class DivergenceRows {
 public:
  DivergenceRows(const ElementPair& elements, std::span<const Index> cells,
                 const std::vector<double>& marks) {
    const std::vector<double> values =
        elements.pressure.element.tabulate(elements.geometry.quadrature.points);
    std::vector<std::vector<Point>> gradients;
    for (const Point& xi : elements.geometry.quadrature.points)
      gradients.push_back(elements.geometry.element.gradients(xi));
    for (const Index cell : cells) add_cell(elements, cell, marks, values, gradients);
    entries_ = elements.ranks().all_gather(entries_);
    frames_ = elements.ranks().all_gather(frames_);
    std::ranges::sort(entries_, {}, &Entry::velocity);
    std::ranges::stable_sort(frames_, {}, [](auto& f) { return std::pair(f.velocity, f.cell); });
    for (const auto& [node, mass] : elements.ranks().all_gather(masses_)) scales[node] += mass;
  }

  /// The scaled B B^T.
  SparseRows gram_matrix() const {
    SparseRows gram;
    for (const auto& [node, scale] : scales) gram[node][node] = 0;
    for (auto entry = entries_.begin(); entry != entries_.end();) {
      const GlobalIndex node = entry->velocity;
      std::map<GlobalIndex, Point> columns;
      for (; entry != entries_.end() && entry->velocity == node; ++entry)
        columns[entry->pressure] =
            columns[entry->pressure] + 1 / scales.at(entry->pressure) * entry->value;
      to_frame(std::ranges::lower_bound(frames_, node, {}, &Frame::velocity)->axes, columns);
      for (const auto& [i, a] : columns) {
        std::map<GlobalIndex, double>& row = gram[i];
        for (const auto& [j, b] : columns) row[j] += inner(a, b);
      }
    }
    return gram;
  }

  std::map<GlobalIndex, double> scales;  ///< (q_i, q_i) for each row.

 private:
  struct Entry {
    GlobalIndex pressure, velocity;
    Point value;  ///< For each component.
  };
  /// The free components of a velocity node in the reference coordinates of one of its cells.
  struct Frame {
    GlobalIndex velocity;
    Key cell;
    Tensor axes;
  };
  struct Mass {
    GlobalIndex node;
    double value;
  };

  /// Combines a node's columns as Gram-Schmidt combines its axes.
  static void to_frame(Tensor axes, std::map<GlobalIndex, Point>& columns) {
    for (int c = 0; c < 3; ++c) {
      Point shares{};
      for (int k = 0; k < c; ++k) {
        shares[k] = inner(axes[c], axes[k]);
        axes[c] -= shares[k] * axes[k];
      }
      const double length = norm(axes[c]);
      if (length == 0) continue;
      axes[c] = unit(axes[c]);
      for (auto& [row, value] : columns) value[c] = (value[c] - inner(shares, value)) / length;
    }
  }

  void add_cell(const ElementPair& elements, Index cell, const std::vector<double>& marks,
                const std::vector<double>& pressure_values,
                const std::vector<std::vector<Point>>& gradients) {
    const Geometry& geometry = elements.geometry;
    const int points = geometry.points_per_cell();
    const Field& velocity = elements.unknowns.fields()[0];
    const int dim = velocity.components, n = geometry.element.size();
    const int m = elements.pressure.element.size();
    const auto weighted = [&](int q, int i) {
      return geometry.weight(cell, q) * pressure_values[q * m + i];
    };
    std::vector<std::pair<int, GlobalIndex>> rows;
    for (int i = 0; i < m; ++i) {
      const Index master = elements.master_of(elements.pressure.of(cell)[i]);
      if (master < 0 || marks[master] == 0) continue;
      rows.emplace_back(i, elements.pressure.halo.global(master));
      Mass& mass = masses_.emplace_back(Mass{rows.back().second, 0});
      for (int q = 0; q < points; ++q) mass.value += weighted(q, i) * pressure_values[q * m + i];
    }

    std::vector<Point> slopes(points);  // Of a master's shape function, for each component.
    for (int j = 0; j < n; ++j) {
      // For each master and each of its components, the direction in which it moves node j.
      std::map<Index, Tensor> directions;
      for (int c = 0; c < dim; ++c)
        elements.unknowns.for_each_master(
            velocity.row(elements.velocity.of(cell)[j], c), [&](Index row, double weight) {
              directions[velocity.node_of(row)][velocity.component_of(row)][c] = weight;
            });
      for (const auto& [master, along] : directions) {
        Tensor axes{};
        for (int q = 0; q < points; ++q) {
          Tensor inverse{};
          for (int k = 0; k < dim; ++k)
            std::copy_n(geometry.maps.at(cell, q) + k * dim, dim, inverse[k].begin());
          axes = product(along, transposed(inverse));
          slopes[q] = times(axes, gradients[q][j]);
        }
        const GlobalIndex column = velocity.halo.global(master);
        frames_.push_back({column, elements.cell_keys[cell], axes});
        for (const auto& [i, row] : rows) {
          Point& sum = entries_.emplace_back(Entry{row, column, {}}).value;
          for (int q = 0; q < points; ++q) sum += weighted(q, i) * slopes[q];
        }
      }
    }
  }

  std::vector<Entry> entries_;
  std::vector<Frame> frames_;
  std::vector<Mass> masses_;
};

/// Finds the modes on one set of nodes after another.
class ModeSearch {
 public:
  explicit ModeSearch(const DivergenceRows& rows)
      : scales_(rows.scales), gram_(rows.gram_matrix()) {}

  /// The doubtful nodes of some cells that have no mode yet.
  std::vector<GlobalIndex> open_nodes(const GatheredCells& cells, Index first, Index end) const {
    std::vector<GlobalIndex> nodes;
    std::set<GlobalIndex> seen;
    for (Index cell = first; cell < end; ++cell)
      for (const GatheredCells::Node& node : cells.of(cell))
        if (scales_.contains(node.master) && !taken_.contains(node.master) &&
            seen.insert(node.master).second)
          nodes.push_back(node.master);
    return nodes;
  }

  /// The part of B B^T on some nodes.
  SparseMatrix<double> matrix_on(const std::vector<GlobalIndex>& nodes) const {
    std::map<GlobalIndex, Index> places;
    for (const GlobalIndex node : nodes) places.emplace(node, places.size());
    auto pattern = std::make_shared<SparsePattern>();
    std::vector<double> values;
    for (const GlobalIndex node : nodes) {
      std::map<Index, double> row;
      for (const auto& [other, value] : gram_.at(node))
        if (const auto place = places.find(other); place != places.end())
          row[place->second] = value;
      for (const auto& [column, value] : row) {
        pattern->columns.push_back(column);
        values.push_back(value);
      }
      pattern->end_row();
    }
    return {pattern, values};
  }

  /// Each null vector of that part gets the node at which it is largest, and the others vanish
  /// there.
  void add(const std::vector<GlobalIndex>& nodes, std::vector<std::vector<double>> vectors) {
    std::vector<std::size_t> places(nodes.size());
    std::iota(places.begin(), places.end(), 0);
    for (std::vector<double>& vector : vectors)
      for (const std::size_t i : places) vector[i] /= scales_.at(nodes[i]);
    std::vector<GlobalIndex> pivots;
    for (std::vector<double>& vector : vectors) {
      const std::size_t pivot = pivot_among(places, [&](auto i) { return std::abs(vector[i]); });
      pivots.push_back(nodes[pivot]);
      const double peak = vector[pivot];
      for (double& value : vector) value /= peak;
      for (std::vector<double>& other : vectors)
        if (const double factor = other[pivot]; &other != &vector && factor != 0)
          for (const std::size_t i : places) other[i] -= factor * vector[i];
    }
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      SpuriousMode& mode = modes.emplace_back(SpuriousMode{pivots[k]});
      taken_.insert(mode.node);
      for (const std::size_t i : places)
        if (vectors[k][i] != 0) mode.values[nodes[i]] = vectors[k][i];
    }
  }

  /// One of `nodes` at which a constant still differs from every sum of the modes so far.
  GlobalIndex node_of_level(const std::vector<GlobalIndex>& nodes) const {
    std::map<GlobalIndex, double> sum;
    for (const SpuriousMode& mode : modes) {
      const double factor = 1 - sum[mode.node];
      for (const auto& [node, value] : mode.values) sum[node] += factor * value;
    }
    return pivot_among(nodes, [&](GlobalIndex node) { return std::abs(1 - sum[node]); });
  }

  std::vector<SpuriousMode> modes;

 private:
  const std::map<GlobalIndex, double>& scales_;
  SparseRows gram_;
  std::set<GlobalIndex> taken_;
};

}  // namespace

std::vector<SpuriousMode> spurious_modes(const ElementPair& elements) {
  std::vector<double> doubtful(elements.pressure.size());
  const std::vector<Index> stable = stable_cells(elements);
  elements.mark(stable, doubtful);
  for (double& mark : doubtful) mark = 1 - mark;
  const std::vector<Index> own_cells = elements.cells_at(doubtful);
  if (!elements.ranks().any(!own_cells.empty())) return {};

  const GatheredCells cells(elements, own_cells);
  const DivergenceRows rows(elements, own_cells, doubtful);
  ModeSearch search(rows);
  // The level of a closed domain's pressure is not spurious. Without a stable cell, a node holds
  // it.
  const bool floats = elements.is_closed && !elements.ranks().any(!stable.empty());
  const auto find = [&](Index first, Index end, const auto& null_vectors, double negligible) {
    std::vector<GlobalIndex> nodes = search.open_nodes(cells, first, end);
    if (floats && nodes.size() + search.modes.size() == rows.scales.size())
      std::erase(nodes, search.node_of_level(nodes));
    search.add(nodes, null_vectors(search.matrix_on(nodes), negligible));
  };
  // Most lie in one cell. Others run along a duct that is one cell wide.
  for (Index cell = 0; cell < cells.size(); ++cell)
    find(cell, cell + 1, dense_null_vectors,
         cells.of(cell)[0].in_affine_cell ? vanishing_pivot : weak_pivot);
  find(0, cells.size(), sparse_null_vectors, vanishing_pivot);
  return std::move(search.modes);
}

}  // namespace ensemble_ns
