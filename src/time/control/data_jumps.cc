#include "ensemble_ns/time/data_jumps.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/physics/data.h"

namespace ensemble_ns {

namespace {

void take_earlier(std::optional<Jump>& earliest, const std::optional<Jump>& other) {
  if (other && (!earliest || other->before < earliest->before)) earliest = other;
}

std::optional<Jump> bisect(const Formula& formula, std::span<const Point> points,
                           const MemberLanes& member, Jump span, const Communicator& ranks) {
  if (!formula.depends_on_time()) return {};
  if (!formula.depends_on_space()) points = points.first(!points.empty());
  const auto at = [&](double t) {
    std::vector<double> values(points.size());
    if (!points.empty()) member.evaluate(formula, points, t, values.data(), 1);
    return values;
  };
  const auto change = [&](const std::vector<double>& a, const std::vector<double>& b) {
    double squares = 0;
    for (std::size_t p = 0; p < a.size(); ++p) squares += (a[p] - b[p]) * (a[p] - b[p]);
    return std::sqrt(ranks.sum(squares));
  };
  std::vector<double> before = at(span.before), after = at(span.after);
  const double whole = change(before, after), shortest = 1e-14 * (span.after - span.before);
  // Rounding makes a formula that is constant in truth jump by its last digits.
  if (!(whole > 1e-9 * change(before, std::vector<double>(before.size()))) || std::isinf(whole))
    return {};
  while (true) {
    const double t = span.before / 2 + span.after / 2;
    if (span.after - span.before < shortest || t <= span.before || t >= span.after) return span;
    std::vector<double> middle = at(t);
    const double early = change(before, middle), late = change(middle, after);
    if (!(std::max(early, late) >= whole / 2)) return {};
    (early > late ? span.after : span.before) = t;
    (early > late ? after : before) = std::move(middle);
  }
}

}  // namespace

std::optional<Jump> find_jump(const Case& input, const Space& space, JumpsIn data, int member,
                              double from, double to) {
  const MemberLanes lanes(input.members, {member});
  std::optional<Jump> earliest;
  const auto search = [&](const Formula& formula, std::span<const Point> points) {
    if (from < to)
      take_earlier(earliest, bisect(formula, points, lanes, {from, to}, space.ranks()));
  };
  for (const BoundaryCondition& condition : input.boundaries) {
    const std::vector<Formula> formulas = formulas_of(condition);
    if (std::ranges::none_of(formulas, &Formula::depends_on_time)) continue;
    std::vector<Point> points;
    for (const Face& face : space.geometry.faces)
      if (space.conditions[face.patch].settings == &condition)
        points.insert(points.end(), face.positions.begin(), face.positions.end());
    for (const Formula& formula : formulas) search(formula, points);
  }
  if (data == JumpsIn::boundaries) return earliest;
  for (const Formula& formula : formulas_in_cells(input))
    search(formula, space.geometry.point_positions);
  return earliest;
}

std::optional<Jump> find_jump(const Case& input, JumpsIn data, const Ensemble& ensemble,
                              double from, double to) {
  std::vector<Jump> mine;
  for (const Batch* batch : ensemble.batches())
    for (const int member : batch->members)
      if (const auto jump = find_jump(input, ensemble.space, data, member, from, to))
        mine.push_back(*jump);
  std::optional<Jump> earliest;
  for (const Jump& jump : ensemble.ranks.members.all_gather(mine)) take_earlier(earliest, jump);
  return earliest;
}

}  // namespace ensemble_ns
