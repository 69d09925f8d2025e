#include "ensemble_ns/space/constraints.h"

#include <algorithm>
#include <functional>

#include "space/constraints/slip.h"

namespace ensemble_ns {

namespace {

/// A patch for each condition that `prescribes` something. Where two meet, the later one prevails:
/// the one with the higher `priority`, and else the one that was written later.
template <typename Prescribes, typename Priority>
std::vector<int> ranked_patches(const std::vector<PatchCondition>& conditions,
                                const Prescribes& prescribes, const Priority& priority) {
  std::vector<int> patches;
  for (int patch = 0; patch < std::ssize(conditions); ++patch)
    if (std::invoke(prescribes, conditions[patch])) patches.push_back(patch);
  const auto rank = [&](int patch) {
    return std::pair(std::invoke(priority, conditions[patch]), conditions[patch].settings);
  };
  std::ranges::sort(patches, {}, rank);
  const auto alike = [&](int a, int b) { return rank(a) == rank(b); };
  patches.erase(std::unique(patches.begin(), patches.end(), alike), patches.end());
  return patches;
}

/// For each node, 1 + the place in `ranked` of the last condition that holds there, or 0.
std::vector<double> strongest(const std::vector<int>& ranked, const Nodes& nodes,
                              const Geometry& geometry,
                              const std::vector<PatchCondition>& conditions) {
  std::vector<double> result(nodes.size());
  for (const Face& face : geometry.faces) {
    const auto found = std::ranges::find(ranked, conditions[face.patch].settings,
                                         [&](int patch) { return conditions[patch].settings; });
    if (found == ranked.end()) continue;
    for (const Index node : face.nodes)
      result[node] = std::max<double>(result[node], found - ranked.begin() + 1);
  }
  // At a re-entrant edge, the coarse cell that a node hangs on may have no face on the boundary.
  std::vector<double> inherited(nodes.size());
  for (const Constraint& line : nodes.hanging)
    for (const auto& [master, weight] : line.masters)
      inherited[master] = std::max(inherited[master], result[line.row]);
  nodes.halo.maximize(result.data());
  nodes.halo.maximize(inherited.data());
  for (Index node = 0; node < nodes.size(); ++node)
    if (result[node] == 0) result[node] = inherited[node];
  return result;
}

/// The nodes of each of the `ranked` conditions.
std::vector<Constraints::Prescribed> share_out(const std::vector<int>& ranked, const Nodes& nodes,
                                               const Geometry& geometry,
                                               const std::vector<PatchCondition>& conditions) {
  std::vector<Constraints::Prescribed> parts(ranked.size());
  for (std::size_t k = 0; k < ranked.size(); ++k) parts[k].patch = ranked[k];
  const std::vector<double> winner = strongest(ranked, nodes, geometry, conditions);
  for (Index node = 0; node < nodes.size(); ++node) {
    if (winner[node] == 0) continue;
    Constraints::Prescribed& part = parts[static_cast<std::size_t>(winner[node]) - 1];
    part.nodes.push_back(node);
    part.positions.push_back(geometry.positions[node]);
  }
  return parts;
}

std::vector<Index> sorted_nodes(const std::vector<Constraints::Prescribed>& parts) {
  std::vector<Index> nodes;
  for (const Constraints::Prescribed& part : parts)
    nodes.insert(nodes.end(), part.nodes.begin(), part.nodes.end());
  std::ranges::sort(nodes);
  return nodes;
}

/// Those of a scalar that is given at the sorted nodes `fixed`.
std::vector<Constraint> scalar_constraints(const Nodes& nodes, const std::vector<Index>& fixed) {
  std::vector<Constraint> lines = nodes.hanging;
  lines.insert(lines.end(), nodes.extrapolated.begin(), nodes.extrapolated.end());
  for (const PeriodicNode& image : nodes.periodic)
    if (!std::ranges::binary_search(fixed, image.node))
      lines.push_back({image.node, {{image.master, 1.}}});
  return lines;
}

/// Repeats the constraints of a scalar for each component of a field.
void append(std::vector<Constraint>& all, const std::vector<Constraint>& of_nodes,
            const Field& field) {
  for (const Constraint& line : of_nodes)
    for (int c = 0; c < field.components; ++c) {
      Constraint& copy = all.emplace_back(line);
      copy.row = field.row(line.row, c);
      for (auto& master : copy.masters) master.first = field.row(master.first, c);
    }
}

/// u(node) = rotation u(master)
void append(std::vector<Constraint>& all, const PeriodicNode& image, const Field& velocity) {
  for (int c = 0; c < velocity.components; ++c) {
    Constraint& line = all.emplace_back(Constraint{velocity.row(image.node, c)});
    for (int k = 0; k < velocity.components; ++k)
      if (std::abs(image.rotation[c][k]) > 1e-13)
        line.masters.emplace_back(velocity.row(image.master, k), image.rotation[c][k]);
  }
}

}  // namespace

Constraints::Constraints(const FieldLayout& layout, const Nodes& velocity_nodes,
                         const Nodes& pressure_nodes, const Geometry& geometry,
                         const std::vector<PatchCondition>& conditions, const Shape* shape,
                         SlipPivots pivots) {
  const Field& velocity = layout["velocity"];
  const auto nodes_of = [&](const auto& prescribes, const auto& priority) {
    return share_out(ranked_patches(conditions, prescribes, priority), velocity_nodes, geometry,
                     conditions);
  };
  prescribed = nodes_of(&PatchCondition::prescribes_velocity, [](const PatchCondition& condition) {
    return std::pair(condition.constraint, condition.precedence);
  });
  const std::vector<Index> fixed_nodes = sorted_nodes(prescribed);
  std::vector<Index> fixed_rows;
  for (const Index node : fixed_nodes)
    for (int c = 0; c < velocity.components; ++c) fixed_rows.push_back(velocity.row(node, c));
  scalar = scalar_unknowns(velocity_nodes, fixed_nodes);
  pressure = scalar_unknowns(pressure_nodes, {});

  std::vector<Constraint> of_flow;
  append(of_flow, velocity_nodes.hanging, velocity);
  for (const PeriodicNode& image : velocity_nodes.periodic)
    if (!std::ranges::binary_search(fixed_nodes, image.node)) append(of_flow, image, velocity);
  SlipConstraints slip =
      slip_constraints(velocity, velocity_nodes, scalar, geometry,
                       shape ? *shape : Shape{geometry.positions}, conditions, std::move(pivots));
  std::ranges::move(slip.lines, std::back_inserter(of_flow));
  slip_pivots = std::move(slip.pivots);
  slip_misfit = slip.misfit;
  append(of_flow, scalar_constraints(pressure_nodes, {}), layout["pressure"]);

  std::vector<Index> held_rows = fixed_rows;
  for (const Field& field : std::span(layout.fields()).subspan(2)) {
    for (Index i = 0; i < field.rows(); ++i) held_rows.push_back(field.first_row + i);
    if (field.name == lumped_field) {
      // The boundaries that own these rows eliminate them.
      for (Index i = 0; i < field.rows(); ++i) fixed_rows.push_back(field.row(i));
      continue;
    }
    const int s = transported.size();
    Transported& next = transported.emplace_back(Transported{nodes_of(
        [&](const PatchCondition& condition) {
          return condition.settings->scalar_values.contains(s);
        },
        [](const PatchCondition&) { return 0; })});
    const std::vector<Index> given = sorted_nodes(next.prescribed);
    next.unknowns = scalar_unknowns(velocity_nodes, given);
    append(of_flow, scalar_constraints(velocity_nodes, given), field);
    for (const Index node : given) fixed_rows.push_back(field.row(node));
  }
  flow = Unknowns(layout, of_flow, held_rows);
  coupled = transported.empty() ? flow : Unknowns(layout, of_flow, fixed_rows);
}

Unknowns scalar_unknowns(const Nodes& nodes, const std::vector<Index>& fixed) {
  return {std::vector{Field{nodes.halo}}, scalar_constraints(nodes, fixed), fixed};
}

}  // namespace ensemble_ns
