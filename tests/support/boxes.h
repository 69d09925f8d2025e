// Small meshes and spaces, for tests against known answers.
#pragma once

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <functional>
#include <map>
#include <random>

#include "ensemble_ns/input/read_case.h"
#include "ensemble_ns/mesh/boundaries.h"
#include "ensemble_ns/mesh/load_mesh.h"
#include "ensemble_ns/space/space.h"

namespace ensemble_ns::testing_support {

struct CellKind {
  int dimension;
  const char* type;
};

inline const auto all_cell_kinds =
    testing::Values(CellKind{2, "simplex"}, CellKind{2, "hypercube"}, CellKind{3, "simplex"},
                    CellKind{3, "hypercube"});

/// The box [0, 2] x [0, 1] (x [0, 1]) with 3 cells a side. Its sides 0 and 1 lie across x.
inline Case box_case(CellKind kind, const std::vector<std::string>& settings) {
  return parse_case(fmt::format(R"(
subsection Mesh
  set Generator = subdivided_hyper_rectangle
  set Generator arguments = {}
  set Dimension = {}
  set Cell type = {}
end
subsection Flow
  set Viscosity = 1
end
subsection Time stepping
  set End time = 1
  set Time step = 0.1
end
)",
                                kind.dimension == 2 ? "3, 3 : 0, 0 : 2, 1 : true"
                                                    : "3, 3, 3 : 0, 0, 0 : 2, 1, 1 : true",
                                kind.dimension, kind.type),
                    "box.prm", settings);
}

/// A space on all ranks.
struct Box {
  /// `constraint_at(patch)` gives each side's.
  Box(CellKind kind, const std::function<BoundaryConstraint(int)>& constraint_at,
      bool refined = false)
      : mesh(load_mesh(box_case(kind, {}))),
        grid(Grid::create(mesh, Communicator::world(), refined)) {
    // The first child of the first cell.
    if (refined) grid->refine_to({std::bit_ceil<Key>(mesh.n_cells()) << kind.dimension});
    std::vector<PatchCondition> conditions(mesh.patches.size());
    for (int side = 0; side < 2 * kind.dimension; ++side) {
      BoundaryCondition& section = settings[constraint_at(side)];
      section.names.push_back(std::to_string(side));
      conditions[select_patches(mesh, section.names.back(), {})[0]] = {&section,
                                                                       constraint_at(side)};
    }
    space = std::make_unique<Space>(mesh, grid->topology(), conditions, Communicator::world());
  }

  Mesh mesh;
  std::unique_ptr<Grid> grid;
  std::map<BoundaryConstraint, BoundaryCondition> settings;
  std::unique_ptr<Space> space;
};

/// The interpolant of a velocity and a pressure, one lane wide.
inline Panel<double> interpolant(const Space& space,
                                 const std::function<Point(const Point&)>& velocity,
                                 const std::function<double(const Point&)>& pressure) {
  Panel<double> flow(space.rows(), 1);
  for (Index node = 0; node < space.velocity_nodes.size(); ++node)
    for (int c = 0; c < space.dimension; ++c)
      *flow.row(space.velocity.row(node, c)) = velocity(space.geometry.positions[node])[c];
  Index node = 0;
  for (const Point& x : space.pressure_positions())
    *flow.row(space.pressure.row(node++)) = pressure(x);
  return flow;
}

/// Random values that meet the homogeneous constraints.
inline Panel<double> random_flow(const Unknowns& unknowns, int width, unsigned seed) {
  Panel<double> flow(unknowns.rows(), width);
  std::mt19937 random(seed);
  for (double& value : std::span(flow.data(), flow.size()))
    value = std::uniform_real_distribution(-1., 1.)(random);
  unknowns.zero_fixed(flow);
  unknowns.distribute(flow);
  return flow;
}

template <typename T>
double largest_entry(std::span<T> values) {
  double largest = 0;
  for (const double value : values)
    if (!(std::abs(value) <= largest)) largest = std::isnan(value) ? INFINITY : std::abs(value);
  return largest;
}

}  // namespace ensemble_ns::testing_support
