#include "mesh/assembly/orientation.h"

#include <deal.II/grid/grid_tools.h>

#include <algorithm>
#include <bit>

#include "mesh/element_map.h"
#include "mesh/geometry.h"

namespace ensemble_ns::meshing {

namespace {

/// Reorders `values`, one for each of `entities`, for a cell whose vertex v was `old_vertex[v]`.
template <typename Value>
void permute(Value* values, const std::vector<VertexSet>& entities,
             const std::array<int, 8>& old_vertex) {
  const std::vector<Value> old_values(values, values + entities.size());
  for (std::size_t i = 0; i < entities.size(); ++i) {
    VertexSet old_entity = 0;
    for (VertexSet rest = entities[i]; rest != 0; rest &= rest - 1)
      old_entity |= 1U << old_vertex[std::countr_zero(rest)];
    values[i] = old_values[std::ranges::find(entities, old_entity) - entities.begin()];
  }
}

void renumber_cell(Mesh& mesh, Index cell, const std::array<int, 8>& old_vertex) {
  const ReferenceCell& reference = mesh.reference();
  permute(&mesh.cell_nodes[cell * reference.n_nodes], reference.node_vertices, old_vertex);
  if (!mesh.face_patches.empty())
    permute(&mesh.face_patches[cell * reference.n_faces], reference.face_vertices, old_vertex);
  if (!mesh.cell_parts.empty())
    mesh.cell_parts[cell] = sub_part(mesh.cell_parts[cell], reference, old_vertex, reference);
}

template <int dim>
void order_hypercubes(Mesh& mesh) {
  constexpr int n_vertices = 1 << dim;
  std::vector<dealii::CellData<dim>> cells(mesh.n_cells());
  for (Index cell = 0; cell < std::ssize(cells); ++cell)
    std::copy_n(nodes_of(mesh, cell).begin(), n_vertices, cells[cell].vertices.begin());

  dealii::GridTools::consistently_order_cells(cells);

  for (Index cell = 0; cell < std::ssize(cells); ++cell) {
    const auto old = nodes_of(mesh, cell);
    std::array<int, 8> old_vertex{};
    for (int v = 0; v < n_vertices; ++v)
      old_vertex[v] = std::ranges::find(old, Index(cells[cell].vertices[v])) - old.begin();
    renumber_cell(mesh, cell, old_vertex);
  }
}

}  // namespace

void orient_positively(Mesh& mesh) {
  const ReferenceCell& reference = mesh.reference();
  const MappedPoint center(reference, reference.center);
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    // Swapping the first two reference axes mirrors a cell of any type.
    if (determinant(center.jacobian(node_positions(mesh, cell))) < 0)
      renumber_cell(mesh, cell, {0, 2, 1, 3, 4, 6, 5, 7});
  }
}

void order_consistently(Mesh& mesh, const Location& where) {
  if (mesh.cell_type == CellType::simplex) return;
  try {
    if (mesh.dimension == 2)
      order_hypercubes<2>(mesh);
    else
      order_hypercubes<3>(mesh);
  } catch (const dealii::ExceptionBase&) {
    throw InputError(where, "the cells cannot be oriented consistently. Mesh with simplices.");
  }
}

}  // namespace ensemble_ns::meshing
