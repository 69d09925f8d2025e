#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "ensemble_ns/mesh/mesh.h"
#include "ensemble_ns/parallel/communicator.h"
#include "ensemble_ns/space/element.h"

namespace ensemble_ns {

/// Names a cell or a node, the same for any number of ranks.
using Key = std::uint64_t;

/// The nodes of one scalar Lagrange element on the cells of this rank.
struct Numbering {
  /// A node whose value follows from others.
  struct Constraint {
    GlobalIndex node;
    std::vector<std::pair<GlobalIndex, double>> masters;
  };
  using Tie = Constraint;  ///< Its name in release 1.0.

  std::vector<Key> keys;                ///< Of the nodes that this rank owns.
  std::vector<GlobalIndex> cell_nodes;  ///< [cell][node]
  std::vector<Constraint> hanging;
};

/// The cells of this rank, free of deal.II's types.
struct Topology {
  std::vector<Key> cell_keys;
  std::vector<CellShape> shapes;
  int degree = 2;  ///< Of the velocity.
  Numbering velocity;
  Numbering pressure;
};

/// Scalar fields, each by its values at the nodes that this rank owns.
struct Columns {
  std::vector<std::vector<double>> velocity;  ///< On the nodes of the velocity.
  std::vector<std::vector<double>> pressure;
  std::vector<double> lumped{};  ///< Numbers that belong to no node; the same on all ranks.
};

/// A mesh that is split over ranks and refined locally, with its nodes numbered. The geometry stays
/// with the Mesh.
class Grid {
 public:
  /// `mesh` must outlive the grid. Only an `adaptive` grid of hypercubes may be refined.
  static std::unique_ptr<Grid> create(const Mesh& mesh, const Communicator& ranks, bool adaptive,
                                      int degree = 2);
  virtual ~Grid() = default;

  virtual Topology topology() const = 0;

  /// Refines where the indicators are largest, coarsens where they are least, and carries the
  /// fields over. `deepest` limits the level within each cell of the mesh.
  virtual void adapt(const std::vector<double>& indicators, const AdaptivitySettings& settings,
                     const std::vector<int>& deepest, Columns& fields) = 0;

  /// Refines until the cells are those with the given sorted keys.
  virtual void refine_to(const std::vector<Key>& cells) = 0;
};

}  // namespace ensemble_ns
