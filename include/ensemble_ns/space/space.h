#pragma once

#include <vector>

#include "ensemble_ns/space/constraints.h"
#include "ensemble_ns/space/cylindrical_frames.h"
#include "ensemble_ns/space/matrices.h"
#include "ensemble_ns/space/member_lanes.h"

namespace ensemble_ns {

/// What a state holds after the velocity and the pressure.
struct AdditionalFields {
  std::vector<std::string> scalars;  ///< Transported, on the velocity's nodes.
  int lumped_states = 0;
};

/// The Taylor-Hood space on this rank's cells.
class Space {
 public:
  /// `patch_conditions` has one entry for each patch of the mesh.
  Space(const Mesh& mesh, const Topology& topology, std::vector<PatchCondition> patch_conditions,
        const Communicator& ranks, const AdditionalFields& additional = {});
  Space(const Space&) = delete;
  Space& operator=(const Space&) = delete;

  const int dimension;
  const std::vector<Key> cell_keys;
  const std::vector<PatchCondition> conditions;  ///< Of each patch.
  const std::vector<PeriodicPair> periodic_pairs;
  const Nodes velocity_nodes;
  const Geometry geometry;
  const Nodes pressure_nodes;
  const FieldLayout layout;  ///< The velocity, the pressure, and the additional fields.
  const Field& velocity;
  const Field& pressure;
  const std::span<const Field> scalars;
  const Constraints constraints;
  const Matrices matrices;
  const CylindricalFrames frames;
  const Lazy<Shape> shape;  ///< The undisplaced one.

  const Communicator& ranks() const { return velocity_nodes.halo.ranks(); }
  const Cells& cells() const { return velocity_nodes.cells; }
  const Unknowns& unknowns() const { return constraints.flow; }
  Index rows() const { return unknowns().rows(); }
  bool has_additional_fields() const { return layout.fields().size() > 2; }
  /// So many of the first rows hold all that has a time derivative.
  Index evolving_rows() const { return has_additional_fields() ? rows() : velocity.rows(); }
  /// The lumped states come last.
  Index first_lumped_row() const {
    const Field& last = scalars.empty() ? pressure : scalars.back();
    return last.first_row + last.rows();
  }

  /// The scalar unknowns are numbered: the velocity's components, the pressure, the scalars.
  int pressure_variable() const { return dimension; }
  int scalar_variable(int scalar) const { return dimension + 1 + scalar; }
  int n_variables() const { return scalar_variable(static_cast<int>(scalars.size())); }
  const Field& field_of(int variable) const {
    return layout.fields()[std::max(variable - dimension + 1, 0)];
  }
  Index row(int variable, Index node) const {
    return field_of(variable).row(node, variable < dimension ? variable : 0);
  }
  /// So are the auxiliary variables, which follow the scalars.
  bool is_on_pressure_nodes(int variable) const {
    return variable == dimension || variable >= n_variables();
  }
  const Nodes& nodes_of(int variable) const {
    return is_on_pressure_nodes(variable) ? pressure_nodes : velocity_nodes;
  }

  /// The patches that a name stands for, and their faces on this rank.
  std::vector<int> patches_named(const std::string& name, const Location& where) const;
  std::vector<const Face*> faces_of(const std::vector<int>& patches) const;
  std::vector<const Face*> faces_where(
      const std::function<bool(const PatchCondition&)>& counts) const;

  /// Those of the quadrature, and one at the velocity's nodes.
  const Rule& cell_rule() const { return *cell_rule_; }
  const FaceRules& face_rules() const { return *face_rules_; }
  const Rule& node_rule() const { return *node_rule_; }
  const Basis& collocation() const { return *collocation_; }
  Rule make_rule(const Quadrature& quadrature, std::optional<int> face = {}) const {
    return {velocity_nodes.element, pressure_nodes.element, quadrature, face};
  }

  Index n_points() const { return static_cast<Index>(geometry.point_positions.size()); }
  /// Over all ranks, with those that constraints fix.
  long n_unknowns() const { return layout.global_rows(); }

  /// Whether fluid is free to cross a patch. If no patch is, the pressure floats.
  bool is_open(int patch) const { return conditions[patch].is(BoundaryConstraint::none); }
  bool is_closed() const;

  /// For each pressure node of this rank's cells, the nearest velocity node; else -1.
  std::vector<Index> velocity_nodes_at_pressure() const;

  /// Where those pressure nodes lie, counted from `origin`.
  std::vector<Point> pressure_positions(const Point& origin = {}) const {
    return pressure_positions(origin, geometry.positions);
  }
  /// The same if the velocity's nodes stood elsewhere.
  std::vector<Point> pressure_positions(const Point& origin, std::span<const Point> moved) const;

  /// Each member's largest speed at a node, over all ranks.
  Lanes largest_speed(const Panel<double>& flow) const;

  void clear_pressure(Panel<double>& flow) const { std::ranges::fill(pressure.in(flow), 0); }

  /// Shifts each member's pressure to mean zero, if it floats.
  void center_pressure(const MemberLanes& members, Panel<double>& flow) const;

  /// If the pressure floats, spreads over the domain the small net flux that interpolated boundary
  /// data leave, so that the continuity equations have a solution.
  void spread_net_flux(const MemberLanes& members, Panel<double>& residual) const;
  /// Sets the `pressure_integrals` and the volume of one member's shape, if the pressure floats.
  void measure(const MemberLanes& member, Shape& own) const;

  /// The values at the quadrature points of a scalar on the velocity's nodes.
  std::vector<double> at_points(const std::vector<double>& nodal) const;
  /// The mean over the domain of values at those points.
  double mean_of(std::span<const double> at_points) const;

 private:
  const Mesh labels_;  ///< The mesh's patches, without its cells.
  const Lazy<CellMaps> node_maps_;
  const Lazy<Rule> cell_rule_, node_rule_;
  const Lazy<FaceRules> face_rules_;
  const Lazy<Basis> collocation_;
};

/// The deepest level that adaptivity may reach within each cell of the mesh. Cells on periodic
/// sides stay as they are, and so go on matching.
std::vector<int> deepest_levels(const Mesh& mesh, const Space& space, int levels);

}  // namespace ensemble_ns
