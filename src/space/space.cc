#include "ensemble_ns/space/space.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "ensemble_ns/kernels/vectors.h"

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/mesh/boundaries.h"
#include "ensemble_ns/space/point_loop.h"
#include "ensemble_ns/space/weak_form.h"
#include "space/constraints/extrapolation.h"

namespace ensemble_ns {

namespace {

/// In the order in which they were written.
std::vector<PeriodicPair> periodic_pairs_of(const Mesh& mesh,
                                            const std::vector<PatchCondition>& conditions) {
  std::set<const BoundaryCondition*> periodic;
  for (const PatchCondition& condition : conditions)
    if (condition.is(BoundaryConstraint::periodic)) periodic.insert(condition.settings);
  std::vector<PeriodicPair> pairs;
  pairs.reserve(periodic.size());
  for (const BoundaryCondition* settings : periodic) pairs.emplace_back(mesh, *settings);
  return pairs;
}

FieldLayout layout_of(int dimension, const Halo& velocity, const Halo& pressure,
                      const AdditionalFields& additional) {
  std::vector fields = {Field{velocity, dimension, "velocity"}, Field{pressure, 1, "pressure"}};
  for (const std::string& name : additional.scalars) fields.push_back({velocity, 1, name});
  if (additional.lumped_states == 0) return fields;
  // The first rank owns them, and the others hold copies.
  const bool owns = velocity.ranks().is_root();
  std::vector<GlobalIndex> copies(owns ? 0 : additional.lumped_states);
  std::iota(copies.begin(), copies.end(), 0);
  fields.push_back({Halo(velocity.ranks(), owns ? additional.lumped_states : 0, copies), 1,
                    std::string(lumped_field)});
  return fields;
}

/// Takes from each lane's pressure rows the multiple of one vector that makes their product with
/// another zero. One of the two is the shape's `pressure_integrals`, and the other is ones.
template <bool integrals_weigh>
void remove_component(const Space& space, const MemberLanes& members, Panel<double>& flow) {
  if (!space.is_closed()) return;
  const auto for_each_entry = [&](const auto& use) {
    members.for_each_shape(space, [&](const Shape& shape, int first, int end) {
      for (Index i = 0; i < space.pressure_nodes.size(); ++i)
        for (int l = first; l < end; ++l)
          use(flow.row(space.pressure.row(i))[l], shape.pressure_integrals[i], l);
    });
  };
  Lanes sums{};
  for_each_entry(
      [&](double p, double integral, int l) { sums[l] += integrals_weigh ? integral * p : p; });
  space.ranks().sum(sums);
  for (int l = 0; l < members.width; ++l) sums[l] /= members.shape(space, l).volume;
  for_each_entry([&](double& p, double integral, int l) {
    p -= integrals_weigh ? sums[l] : integral * sums[l];
  });
}

Rule with_maps(Rule rule, const CellMaps& maps) {
  rule.maps = &maps;
  return rule;
}

FaceRules rules_of_faces(const Space& space) {
  const Geometry& geometry = space.geometry;
  const std::vector<double> weights =
      face_quadrature(space.dimension, geometry.reference.type, geometry.element.degree()).weights;
  FaceRules rules;
  for (const Face& face : geometry.faces)
    if (!rules.contains(face.number))
      rules.emplace(face.number, space.make_rule({face.reference_points, weights}, face.number));
  return rules;
}

}  // namespace

Space::Space(const Mesh& mesh, const Topology& topology,
             std::vector<PatchCondition> patch_conditions, const Communicator& ranks,
             const AdditionalFields& additional)
    : dimension(mesh.dimension),
      cell_keys(topology.cell_keys),
      conditions(std::move(patch_conditions)),
      periodic_pairs(periodic_pairs_of(mesh, conditions)),
      velocity_nodes(make_nodes(topology, topology.velocity,
                                Element(mesh.reference(), topology.degree), periodic_pairs, ranks)),
      geometry(mesh, topology, velocity_nodes),
      pressure_nodes(make_pressure_nodes(topology, velocity_nodes, geometry, conditions,
                                         periodic_pairs, is_closed())),
      layout(layout_of(dimension, velocity_nodes.halo, pressure_nodes.halo, additional)),
      velocity(layout["velocity"]),
      pressure(layout["pressure"]),
      scalars(std::span(layout.fields()).subspan(2, additional.scalars.size())),
      constraints(layout, velocity_nodes, pressure_nodes, geometry, conditions),
      matrices(*this),
      frames(periodic_pairs, geometry, velocity),
      shape([this] {
        Shape own{.positions = geometry.positions,
                  .flow = constraints.flow,
                  .coupled = constraints.coupled};
        measure(MemberLanes::anyone(), own);
        return own;
      }),
      labels_{.patches = mesh.patches, .interior_labels = mesh.interior_labels},
      node_maps_([this] { return geometry.map_cells(cells(), geometry.element.nodes()); }),
      cell_rule_([this] { return with_maps(make_rule(geometry.quadrature), geometry.maps); }),
      node_rule_([this] { return with_maps(make_rule({geometry.element.nodes()}), *node_maps_); }),
      face_rules_([this] { return rules_of_faces(*this); }),
      collocation_([this] { return collocation_basis(cell_rule()); }) {
  *shape;  // Collective, and so not left to the first caller.
}

void Space::measure(const MemberLanes& member, Shape& own) const {
  if (!is_closed()) return;
  WeakForm form(*this);
  form.add(Role::force, [](auto& at) { at.test_pressure({1.}); });
  Panel<double> integrals(rows(), 1);
  form.add_residual({member}, integrals);
  own.pressure_integrals.assign(pressure.in(integrals).begin(), pressure.in(integrals).end());
  own.volume =
      ranks().sum(std::reduce(own.pressure_integrals.begin(), own.pressure_integrals.end()));
}

std::vector<int> Space::patches_named(const std::string& name, const Location& where) const {
  return select_patches(labels_, name, where);
}

std::vector<const Face*> Space::faces_of(const std::vector<int>& patches) const {
  std::vector<const Face*> faces;
  for (const Face& face : geometry.faces)
    if (std::ranges::count(patches, face.patch) > 0) faces.push_back(&face);
  return faces;
}

std::vector<const Face*> Space::faces_where(
    const std::function<bool(const PatchCondition&)>& counts) const {
  std::vector<const Face*> faces;
  for (const Face& face : geometry.faces)
    if (counts(conditions[face.patch])) faces.push_back(&face);
  return faces;
}

double Space::mean_of(std::span<const double> at_points) const {
  const int n = geometry.points_per_cell();
  double integral = 0;
  for (std::size_t p = 0; p < at_points.size(); ++p)
    integral += geometry.weight(p / n, p % n) * at_points[p];
  return ranks().sum(integral) / geometry.volume;
}

bool Space::is_closed() const {
  return std::ranges::count(conditions, BoundaryConstraint::none, &PatchCondition::constraint) == 0;
}

std::vector<Index> Space::velocity_nodes_at_pressure() const {
  const Element &of_pressure = pressure_nodes.element, &of_velocity = velocity_nodes.element;
  std::vector<Index> nodes(pressure_nodes.size(), -1);
  for (int i = 0; i < of_pressure.size(); ++i) {
    const auto distance = [&](int k) {
      return std::pair(of_velocity.entity(k) != of_pressure.entity(i),
                       separation(of_velocity.nodes()[k], of_pressure.nodes()[i]));
    };
    int nearest = 0;
    for (int k = 1; k < of_velocity.size(); ++k)
      if (distance(k) < distance(nearest)) nearest = k;
    for (Index cell = 0; cell < cells().size(); ++cell)
      nodes[pressure_nodes.of(cell)[i]] = velocity_nodes.of(cell)[nearest];
  }
  return nodes;
}

std::vector<Point> Space::pressure_positions(const Point& origin,
                                             std::span<const Point> moved) const {
  const std::vector<double> map = velocity_nodes.element.tabulate(pressure_nodes.element.nodes());
  std::vector<Point> positions(pressure_nodes.size());
  for (Index cell = 0; cell < cells().size(); ++cell) {
    const double* weight = map.data();
    for (const Index node : pressure_nodes.of(cell)) {
      positions[node] = {};
      for (const Index other : velocity_nodes.of(cell))
        positions[node] += *weight++ * (moved[other] - origin);
    }
  }
  return positions;
}

Lanes Space::largest_speed(const Panel<double>& flow) const {
  Lanes speeds =
      largest_length(flow.data(), nullptr, velocity_nodes.size(), dimension, flow.width());
  ranks().max(speeds);
  return speeds;
}

void Space::center_pressure(const MemberLanes& members, Panel<double>& flow) const {
  remove_component<true>(*this, members, flow);
}

void Space::spread_net_flux(const MemberLanes& members, Panel<double>& residual) const {
  remove_component<false>(*this, members, residual);
}

std::vector<double> Space::at_points(const std::vector<double>& nodal) const {
  ENSEMBLE_NS_ASSERT(std::ssize(nodal) == velocity_nodes.size());
  Panel<double> field(nodal.size(), 1);
  std::ranges::copy(nodal, field.data());
  std::vector<double> values(n_points());
  PointLoop(*this, {MemberLanes::anyone(), 0, field})
      .for_each([](auto& at) { return at.value(0); },
                [&](const PointResult& at) {
                  values[std::size_t(at.item) * geometry.points_per_cell() + at.point] = at[0];
                });
  return values;
}

// Neighbours differ by at most one level, so a cell k layers from a periodic side may have k.
std::vector<int> deepest_levels(const Mesh& mesh, const Space& space, int levels) {
  const ReferenceCell& reference = mesh.reference();
  std::vector<int> deepest(mesh.n_cells(), levels);
  for (std::size_t face = 0; face < mesh.face_patches.size(); ++face)
    if (const int patch = mesh.face_patches[face];
        patch != Mesh::interior && space.conditions[patch].is(BoundaryConstraint::periodic))
      deepest[face / reference.n_faces] = 0;
  const auto vertices = [&](Index cell) {
    return std::span(&mesh.cell_nodes[std::size_t(cell) * reference.n_nodes], reference.n_vertices);
  };
  for (int layer = 1; layer < levels; ++layer) {
    std::vector<bool> reached(mesh.n_vertices);
    for (Index cell = 0; cell < mesh.n_cells(); ++cell)
      if (deepest[cell] < layer)
        for (const Index vertex : vertices(cell)) reached[vertex] = true;
    for (Index cell = 0; cell < mesh.n_cells(); ++cell)
      for (const Index vertex : vertices(cell))
        if (reached[vertex]) deepest[cell] = std::min(deepest[cell], layer);
  }
  return deepest;
}

}  // namespace ensemble_ns
