#include "ensemble_ns/mesh/mesh.h"

#include "mesh/geometry.h"

#include "ensemble_ns/base/assertion.h"

namespace ensemble_ns {

CellShape cell_shape(const Mesh& mesh, Index cell) {
  ENSEMBLE_NS_ASSERT(cell >= 0 && cell < mesh.n_cells());
  const std::size_t n_faces = mesh.reference().n_faces;
  const auto patches = std::span(mesh.face_patches).subspan(cell * n_faces, n_faces);
  CellShape shape{meshing::node_positions(mesh, cell), {patches.begin(), patches.end()}};
  if (!mesh.node_patches.empty())
    for (const Index node : meshing::nodes_of(mesh, cell))
      shape.node_patches.push_back(mesh.node_patches[node]);
  if (!mesh.cell_parts.empty()) shape.part = mesh.cell_parts[cell];
  return shape;
}

}  // namespace ensemble_ns
