#include "ensemble_ns/space/geometry.h"

#include <algorithm>

namespace ensemble_ns {

namespace {

/// The shape functions at one reference point.
struct ShapeFunctions {
  ShapeFunctions(const Element& element, const Point& xi)
      : values(element.values(xi)), gradients(element.gradients(xi)) {}
  std::vector<double> values;
  std::vector<Point> gradients;
};

Mapping map_cell(int dimension, std::span<const Point> positions, const Index* nodes,
                 const ShapeFunctions& shapes) {
  const Point& origin = positions[nodes[0]];
  Mapping result;
  Tensor tangents{};  // d x / d xi_k
  for (std::size_t i = 1; i < shapes.values.size(); ++i) {
    const Point x = positions[nodes[i]] - origin;
    result.offset += shapes.values[i] * x;
    for (int k = 0; k < 3; ++k) tangents[k] += shapes.gradients[i][k] * x;
  }
  result.position = origin + result.offset;
  if (dimension == 2) tangents[2] = {0, 0, 1};
  result.determinant = determinant(tangents);
  result.inverse = transposed_inverse(tangents);
  return result;
}

std::vector<Point> node_positions(const Mesh& mesh, const Topology& topology, const Nodes& nodes) {
  std::vector<Point> positions(nodes.size());
  for (Index cell = 0; cell < nodes.cells.size(); ++cell) {
    const CellShape& shape = topology.shapes[cell];
    const std::vector<Point> mapped =
        nodes.element.degree() == 2 ? shape.nodes : map_points(mesh, shape, nodes.element.nodes());
    for (std::size_t i = 0; i < mapped.size(); ++i) positions[nodes.of(cell)[i]] = mapped[i];
  }
  // On a curved boundary a hanging node would else leave the edge of its coarse neighbour.
  nodes.complete(reinterpret_cast<double*>(positions.data()), 3);
  return positions;
}

bool is_affine(const Geometry& geometry, const Index* nodes, double diameter) {
  const ReferenceCell& reference = geometry.reference;
  const bool simplex = reference.type == CellType::simplex;
  const Point& origin = geometry.positions[nodes[0]];
  Tensor edges{};
  for (int k = 0; k < reference.dimension; ++k)
    edges[k] = geometry.positions[nodes[simplex ? k + 1 : 1 << k]] - origin;
  for (int i = 1; i < geometry.element.size(); ++i)
    if (separation(origin + transposed_times(edges, geometry.element.nodes()[i]),
                   geometry.positions[nodes[i]]) > 1e-14 * (diameter + norm(origin)))
      return false;
  return true;
}

/// The inverse of the steepest slope of a coordinate that runs from 0 to 1 across the cell.
double cell_height(const Geometry& geometry, const CellMaps& at_vertices, Index cell) {
  const int dim = geometry.reference.dimension;
  double steepest = 0;
  for (int v = 0; v < geometry.reference.n_vertices; ++v) {
    Point sum{};
    for (int k = 0; k < dim; ++k) {
      Point slope{};
      std::copy_n(at_vertices.at(cell, v) + k * dim, dim, slope.begin());
      steepest = std::max(steepest, norm(slope));
      sum += slope;
    }
    if (geometry.reference.type == CellType::simplex) steepest = std::max(steepest, norm(sum));
  }
  return 1 / steepest;
}

void add_faces(Geometry& geometry, const Topology& topology, const Cells& cells, int number) {
  const ReferenceCell& reference = geometry.reference;
  const std::vector<int>& face_nodes = geometry.element.face_nodes(number);
  const Point& corner = reference.nodes[face_nodes[0]];
  Tensor edges = {Point{}, Point{0, 0, 1}, Point{}};
  for (int k = 0; k + 1 < reference.dimension; ++k)
    edges[k] = reference.nodes[face_nodes[k + 1]] - corner;
  const double stretch = norm(cross(edges[0], edges[1]));
  const Quadrature rule =
      face_quadrature(reference.dimension, reference.type, geometry.element.degree());
  std::vector<ShapeFunctions> shapes;
  std::vector<Point> points;
  shapes.reserve(rule.points.size());
  points.reserve(rule.points.size());
  for (const Point& s : rule.points) {
    points.push_back(corner + transposed_times(edges, s));
    shapes.emplace_back(geometry.element, points.back());
  }

  for (Index cell = 0; cell < cells.size(); ++cell) {
    const int patch = topology.shapes[cell].face_patches[number];
    if (patch == Mesh::interior) continue;
    Face& face = geometry.faces.emplace_back(Face{cell, number, patch});
    face.reference_points = points;
    for (const int i : face_nodes) face.nodes.push_back(cells.of(cell)[i]);
    for (std::size_t q = 0; q < shapes.size(); ++q) {
      // Nanson's formula.
      const Mapping mapping =
          map_cell(reference.dimension, geometry.positions, cells.of(cell), shapes[q]);
      const Point normal = transposed_times(mapping.inverse, reference.face_normals[number]);
      face.weights.push_back(rule.weights[q] * stretch * mapping.determinant * norm(normal));
      face.normals.push_back(unit(normal));
      face.positions.push_back(mapping.position);
      for (const int i : face_nodes) face.values.push_back(shapes[q].values[i]);
    }
  }
}

/// Walks from each extreme point of the boundary to the farthest point, and on from there.
double domain_diameter(const Geometry& geometry, const Communicator& ranks) {
  std::vector<Point> boundary;
  for (const Face& face : geometry.faces)
    for (int v = 0; v < geometry.reference.n_face_vertices; ++v)
      boundary.push_back(geometry.positions[face.nodes[v]]);
  boundary = ranks.all_gather(boundary);
  std::sort(boundary.begin(), boundary.end());  // Ties fall alike on any number of ranks.
  const auto best = [&](const auto& score) {
    return *std::max_element(boundary.begin(), boundary.end(),
                             [&](const Point& a, const Point& b) { return score(a) < score(b); });
  };
  double diameter = 0;
  for (int side = 0; side < 2 * geometry.reference.dimension; ++side) {
    Point from = best([&](const Point& x) { return side % 2 ? x[side / 2] : -x[side / 2]; });
    for (int leg = 0; leg < 3; ++leg) {
      const Point to = best([&](const Point& x) { return separation(x, from); });
      diameter = std::max(diameter, separation(from, to));
      from = to;
    }
  }
  return diameter;
}

}  // namespace

Geometry::Geometry(const Mesh& mesh, const Topology& topology, const Nodes& nodes)
    : reference(nodes.element.cell()),
      element(nodes.element),
      quadrature(cell_quadrature(reference.dimension, reference.type, element.degree())),
      positions(node_positions(mesh, topology, nodes)) {
  const Cells& cells = nodes.cells;
  cell_diameters.resize(cells.size());
  for (Index cell = 0; cell < cells.size(); ++cell) {
    for (int a = 0; a < reference.n_vertices; ++a)
      for (int b = 0; b < a; ++b)
        cell_diameters[cell] =
            std::max(cell_diameters[cell],
                     separation(positions[cells.of(cell)[a]], positions[cells.of(cell)[b]]));
    largest_cell = std::max(largest_cell, cell_diameters[cell]);
  }

  maps = map_cells(cells, quadrature.points);
  point_positions = locate(cells, positions);
  const CellMaps at_vertices =
      map_cells(cells, std::span(element.nodes()).first(reference.n_vertices));
  for (Index cell = 0; cell < cells.size(); ++cell) {
    for (int q = 0; q < points_per_cell(); ++q) volume += weight(cell, q);
    cell_heights.push_back(cell_height(*this, at_vertices, cell));
  }
  for (int number = 0; number < reference.n_faces; ++number)
    add_faces(*this, topology, cells, number);

  const Communicator& ranks = nodes.halo.ranks();
  volume = ranks.sum(volume);
  largest_cell = ranks.max(largest_cell);
  diameter = domain_diameter(*this, ranks);
}

CellMaps Geometry::map_cells(const Cells& cells, std::span<const Point> points) const {
  const int dim = cells.dimension;
  std::vector<ShapeFunctions> shapes;
  shapes.reserve(points.size());
  for (const Point& xi : points) shapes.emplace_back(element, xi);
  CellMaps table{dim};
  for (Index cell = 0; cell < cells.size(); ++cell) {
    const bool affine = is_affine(*this, cells.of(cell), cell_diameters[cell]);
    for (const ShapeFunctions& at : std::span(shapes).first(affine ? 1 : shapes.size())) {
      const Mapping mapping = map_cell(dim, positions, cells.of(cell), at);
      for (int e = 0; e < dim * dim; ++e)
        table.records.push_back(mapping.inverse[e / dim][e % dim]);
      table.records.push_back(mapping.determinant);
    }
    table.starts.push_back(table.records.size());
  }
  table.records.shrink_to_fit();
  return table;
}

std::vector<Point> Geometry::locate(const Cells& cells, std::span<const Point> moved) const {
  const std::vector<double> values = element.tabulate(quadrature.points);
  const std::size_t n = points_per_cell();
  std::vector<Point> result(cells.size() * n);
  for (std::size_t p = 0; p < result.size(); ++p)
    for (int i = 0; i < cells.n_nodes; ++i)
      result[p] += values[p % n * cells.n_nodes + i] * moved[cells.of(p / n)[i]];
  return result;
}

Mapping Geometry::map(const Index* cell_nodes, const Point& xi,
                      std::span<const Point> moved) const {
  return map_cell(reference.dimension, moved, cell_nodes, ShapeFunctions(element, xi));
}

}  // namespace ensemble_ns
