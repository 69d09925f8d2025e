#include <fmt/format.h>
#include <fmt/ranges.h>

#include "ensemble_ns/analysis/point_sampler.h"
#include "ensemble_ns/analysis/quantity.h"
#include "ensemble_ns/base/spelling.h"

namespace ensemble_ns {

namespace {

/// The flow at the user's points.
class Probes : public Quantity {
 public:
  static std::vector<Column> columns(const Case& input, int dimension) {
    std::vector<Column> result;
    for (const Probe& probe : input.output.probes)
      for (const std::string& variable : variable_names(input, dimension))
        result.push_back({probe.name + '_' + variable, variable == "p"});
    return result;
  }

  Probes(const Case& input, const Equation& equation)
      : input_(input), dimension_(equation.space.dimension), sampler_(equation, positions(input)) {}

  /// A probe outside the mesh is an InputError.
  void prepare(const MemberLanes& members) override {
    sampler_.locate(members);
    for (const int member : members.members)
      check(member, input_.is_displaced() ? fmt::format(" of member {}", member + 1) : "");
  }

  void evaluate(const Batch& batch, double t, std::vector<Lanes>& values) const override {
    sampler_.sample(batch, t, values);
  }

 private:
  static std::vector<Point> positions(const Case& input) {
    std::vector<Point> points(input.output.probes.size());
    std::ranges::transform(input.output.probes, points.begin(), &Probe::position);
    return points;
  }

  void check(int member, const std::string& whose) const {
    ErrorList errors;
    for (std::size_t p = 0; p < input_.output.probes.size(); ++p)
      if (const Probe& probe = input_.output.probes[p]; !sampler_.is_inside(p, member))
        errors.add(input_.where("Output/Probes"),
                   fmt::format(
                       "Output/Probes: {} at ({}) lies outside the mesh{}. Move it into the fluid.",
                       quote(probe.name),
                       fmt::join(probe.position.begin(), probe.position.begin() + dimension_, ", "),
                       whose));
    errors.throw_if_any();
  }

  const Case& input_;
  int dimension_;
  PointSampler sampler_;
};

const bool probes_registered = register_quantity<Probes>(Place::probes);

}  // namespace

}  // namespace ensemble_ns
