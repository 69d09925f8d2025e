#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ensemble_ns/base/types.h"
#include "ensemble_ns/input/case.h"
#include "ensemble_ns/mesh/reference_cell.h"

namespace ensemble_ns {

/// Boundary faces that carry the same labels.
struct Patch {
  /// The names and ids (as decimal text) of the groups that hold it; none if it is unlabelled.
  std::vector<std::string> labels;
  std::optional<CurvedBoundary> shape;
  double radius = 0;  ///< Of the shape, taken from the patch's vertices.
};

/// x -> rows x + shift
struct AffineMap {
  std::array<Point, 3> rows{};
  Point shift{};

  bool operator==(const AffineMap&) const = default;
};

/// An element of order 3 or more, as a file gives it.
struct CurvedElement {
  CellType type = CellType::simplex;
  int order = 3;
  std::vector<Point> nodes;  ///< Equally spaced in reference coordinates, with x running fastest.
};

/// Where a cell lies within a curved element, which refinement or splitting may have cut up.
struct ElementPart {
  static constexpr Index none = -1;

  Index element = none;  ///< In Mesh::curved_elements.
  /// From the cell's reference coordinates to the element's.
  AffineMap within{{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}};
};

/// A conforming mesh of cells of one type, all positively oriented. Their nodes are those of
/// quadratic cells, and `map_points` gives their full shape.
/// Hypercube cells are ordered as deal.II's Triangulation requires.
struct Mesh {
  static constexpr int interior = -1;

  int dimension = 2;
  CellType cell_type = CellType::simplex;
  Index n_vertices = 0;           ///< The vertices are the first nodes.
  std::vector<Point> nodes;       ///< Each is used by a cell.
  std::vector<Index> cell_nodes;  ///< [cell][node of the reference cell]
  std::vector<int> face_patches;  ///< [cell][face]: a patch, or `interior`.
  std::vector<Patch> patches;
  /// Groups that exist but hold no boundary face, to explain why they take no condition.
  std::vector<std::string> interior_labels;
  /// For each node the curved patch that it lies on, or `interior`. Empty if no patch is curved.
  std::vector<int> node_patches;
  /// The maps by which the file declares some of its parts periodic.
  std::vector<AffineMap> periodic_maps;
  std::vector<CurvedElement> curved_elements;
  std::vector<ElementPart> cell_parts;  ///< Empty if there are no curved elements.

  const ReferenceCell& reference() const { return ReferenceCell::get(dimension, cell_type); }
  Index n_cells() const { return static_cast<Index>(cell_nodes.size() / reference().n_nodes); }
};

/// One cell apart from its mesh.
struct CellShape {
  std::vector<Point> nodes;
  std::vector<int> face_patches;
  /// As in Mesh. A hexahedron may touch a curved boundary with an edge alone.
  std::vector<int> node_patches;
  ElementPart part;
};

CellShape cell_shape(const Mesh& mesh, Index cell);

/// Where some reference points of a cell lie. They follow its element at the order of the file, and
/// the exact shapes of the curved boundaries that it touches.
std::vector<Point> map_points(const Mesh& mesh, const CellShape& cell,
                              std::span<const Point> points);

/// A child of a hypercube cell, numbered as deal.II does. It follows the parent's element
/// and the curved boundaries of `mesh`.
CellShape child_shape(const Mesh& mesh, const CellShape& parent, int child);

}  // namespace ensemble_ns
