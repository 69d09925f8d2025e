#pragma once

#include <string>
#include <vector>

#include "ensemble_ns/base/types.h"

namespace ensemble_ns {

/// The flow on one rank's part of the mesh at one time. Every field has `dimension + 1` values
/// for each node: the velocity, then the pressure. Its cells are quadratic: one of higher degree is
/// cut into several.
struct Snapshot {
  int dimension = 2;
  CellType cell_type = CellType::simplex;
  std::vector<Point> nodes;
  std::vector<Index> cell_nodes;  ///< [cell][node of the reference cell]

  std::vector<double> mean;
  std::vector<double> standard_deviation;

  struct Member {
    int number = 0;  ///< Counted from 0.
    std::vector<double> field;
  };
  std::vector<Member> members;

  /// A field beside the velocity and the pressure, with 1 or `dimension` values for each node.
  struct Field {
    std::string name;
    int components = 1;
    std::vector<double> mean;
    std::vector<double> standard_deviation;
    std::vector<std::vector<double>> members;  ///< In the order of the snapshot's.
  };
  /// The transported scalars come first. With a displacement, `nodes` has the members' mean shape,
  /// and the field `displacement` leads from there to each member's.
  std::vector<Field> fields{};
  int n_scalars = 0;
};

}  // namespace ensemble_ns
