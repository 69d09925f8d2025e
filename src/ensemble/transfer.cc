#include "ensemble_ns/ensemble/transfer.h"

#include <cmath>

namespace ensemble_ns {

namespace {

/// The rows of a panel that make one column.
struct Strip {
  const Nodes* nodes;
  Index first_row;
  int stride;
};

/// Those of a flow, and of `further` fields that stand side by side after it.
std::vector<Strip> strips_of(const Space& space, int further) {
  std::vector<Strip> strips;
  strips.reserve(space.n_variables() + further);
  for (int v = 0; v < space.n_variables(); ++v)
    strips.push_back({&space.nodes_of(v), space.row(v, 0), space.field_of(v).components});
  for (int k = 0; k < further; ++k)
    strips.push_back({&space.velocity_nodes, space.rows() + k, further});
  return strips;
}

/// Calls `use(panel, strips)` for the newest levels, and for the time integrals.
template <typename BatchOf, typename Use>
void for_each_panel(const Space& space, BatchOf& batch, int levels, const Use& use) {
  for (int k = 0; k < levels; ++k) use(batch.levels[k], strips_of(space, 0));
  if (batch.time_integrals)
    use(batch.time_integrals->values, strips_of(space, batch.time_integrals->wall_fields));
}

/// An orthonormal basis of the directions in which a node's own constraints allow no velocity.
std::vector<Point> constrained_directions(const Space& space, const Unknowns& unknowns,
                                          Index node) {
  std::vector<Point> basis;
  for (int c = 0; c < space.dimension; ++c) {
    const Index row = space.velocity.row(node, c);
    if (unknowns.is_free(row) || unknowns.is_fixed(row)) continue;
    Point normal{};
    normal[c] = 1;
    bool is_own = true;
    unknowns.for_each_master(row, [&](Index master, double weight) {
      is_own = is_own && space.velocity.node_of(master) == node;
      normal[space.velocity.component_of(master)] -= weight;
    });
    if (!is_own) return {};
    for (const Point& other : basis) normal -= inner(normal, other) * other;
    basis.push_back(unit(normal));
  }
  return basis;
}

}  // namespace

void constrain_flow(const Space& space, const MemberLanes& members, Panel<double>& flow) {
  members.for_each_shape(space, [&](const Shape& shape, int first, int end) {
    for (Index node = 0; node < space.velocity_nodes.halo.owned(); ++node)
      for (const Point& normal : constrained_directions(space, shape.flow, node))
        for (int l = first; l < end; ++l) {
          Point u{};
          for (int c = 0; c < space.dimension; ++c) u[c] = flow.row(space.velocity.row(node, c))[l];
          // A flow from a checkpoint keeps its last bit.
          if (std::abs(inner(u, normal)) <= 1e-12 * norm(u)) continue;
          for (int c = 0; c < space.dimension; ++c)
            flow.row(space.velocity.row(node, c))[l] -= inner(u, normal) * normal[c];
        }
  });
  members.flow_unknowns(space).distribute(flow);
}

void append_columns(const Space& space, const Batch& batch, int lane, int levels,
                    Columns& columns) {
  for_each_panel(
      space, batch, levels, [&](const Panel<double>& panel, const std::vector<Strip>& strips) {
        for (const auto& [nodes, first_row, stride] : strips) {
          auto& column = (nodes == &space.pressure_nodes ? columns.pressure : columns.velocity)
                             .emplace_back(nodes->halo.owned());
          for (Index i = 0; i < std::ssize(column); ++i)
            column[i] = panel.row(first_row + i * stride)[lane];
        }
        for (Index row = space.first_lumped_row(); row < space.rows(); ++row)
          columns.lumped.push_back(panel.row(row)[lane]);
      });
}

void fill_batch(const Space& space, const std::function<Columns(int)>& columns_of, Batch& batch) {
  Columns columns;
  for (int lane = 0; lane < batch.width; ++lane) {
    if (lane < batch.size()) columns = columns_of(batch.members[lane]);
    auto velocity = columns.velocity.begin(), pressure = columns.pressure.begin();
    auto lumped = columns.lumped.begin();
    for_each_panel(space, batch, batch.levels.size(),
                   [&](Panel<double>& panel, const std::vector<Strip>& strips) {
                     for (const auto& [nodes, first_row, stride] : strips) {
                       const std::vector<double>& column =
                           *(nodes == &space.pressure_nodes ? pressure : velocity)++;
                       for (Index i = 0; i < nodes->halo.owned(); ++i)
                         panel.row(first_row + i * stride)[lane] = column[i];
                     }
                     for (Index row = space.first_lumped_row(); row < space.rows(); ++row)
                       panel.row(row)[lane] = *lumped++;
                   });
  }
  for (Panel<double>& level : batch.levels) constrain_flow(space, batch, level);
  batch.sum_levels();
  if (!batch.time_integrals) return;
  auto& [values, wall_fields] = *batch.time_integrals;
  for (int v = 0; v < space.n_variables(); v += space.field_of(v).components)
    space.nodes_of(v).complete(values.row(space.row(v, 0)),
                               space.field_of(v).components * batch.width);
  if (wall_fields > 0)
    space.velocity_nodes.complete(values.row(space.rows()), wall_fields * batch.width);
}

}  // namespace ensemble_ns
