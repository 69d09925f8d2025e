#include <fmt/core.h>

#include "input/input_limits.h"
#include "input/sections/read_sections.h"

#include <algorithm>

namespace ensemble_ns::input {

namespace {

constexpr int halvings_by_default = 12;

void read_steps(Settings& settings, TimeSettings& time) {
  const std::string end = "Time stepping/End time", step = "Time stepping/Time step",
                    minimum = "Time stepping/Minimum time step",
                    maximum = "Time stepping/Maximum time step";
  settings.require(end, "1");
  settings.require(step, "0.01");
  time.end_time = settings.number(end, positive);
  time.time_step = settings.number(step, positive);
  time.minimum_time_step =
      settings.optional_number(minimum, positive)
          .value_or(std::max(tiniest, time.time_step / (1 << halvings_by_default)));
  settings.resolve(minimum, fmt::format("{}", time.minimum_time_step));
  time.maximum_time_step = settings.optional_number(maximum, positive);
  if (settings.failed(step)) return;

  if (time.minimum_time_step > time.time_step)
    settings.error(minimum,
                   fmt::format("it is above the Time step, {}. Lower it.", time.time_step));
  if (time.maximum_time_step && *time.maximum_time_step < time.time_step)
    settings.error(maximum,
                   fmt::format("it is below the Time step, {}. Raise it.", time.time_step));
  if (time.end_time / time.time_step > limits::time_steps)
    settings.error(step,
                   fmt::format("it takes {:.3g} steps to the End time, and the limit is {:g}. "
                               "Take a longer step.",
                               time.end_time / time.time_step, limits::time_steps));
  if (time.time_step > time.end_time)
    settings.warn(step, "it is longer than the End time, so the run takes one shorter step.");
}

}  // namespace

TimeSettings read_time_stepping(Settings& settings) {
  const auto key = [](const char* name) { return std::string("Time stepping/") + name; };
  TimeSettings time;
  time.method = settings.choice<Method>(key("Method"));
  if (time.is_steady()) {
    for (const Key& other : std::ranges::find(sections(), "Time stepping", &Section::name)->keys)
      settings.no_effect_if(other.name != "Method", key(other.name.c_str()),
                            "with Method = steady");
    time.order = 1;
    return time;
  }
  time.order = 1 + settings.choice<int>(key("Order"));
  if (time.order == 3 && time.method == Method::ensemble)
    settings.error(key("Order"),
                   "Method = ensemble has no theory of stability at order 3. Set Method = "
                   "implicit, or Order = 2.");
  read_steps(settings, time);
  time.step_control = settings.choice<StepControl>(key("Step control"));
  time.error_tolerance = settings.number(key("Error tolerance"), positive);
  time.gamma = settings.optional_number(key("Gamma"), {0, 2, "'auto' or from 0 to 2"});
  time.fluctuation_form = settings.choice<FluctuationForm>(key("Fluctuation form"));
  time.implicit_viscosity = settings.choice<ImplicitViscosity>(key("Implicit viscosity"));
  time.skew_constant = settings.number(key("Skew constant"), positive);
  time.courant_limit = settings.number(key("Courant limit"), positive);

  const bool adaptive = time.step_control == StepControl::adaptive;
  const bool own_equation = time.method == Method::implicit || time.method == Method::independent;
  settings.no_effect_if(!adaptive, key("Maximum time step"), "unless Step control = adaptive");
  settings.no_effect_if(!adaptive || !own_equation, key("Error tolerance"),
                        "unless Method = implicit or independent, and Step control = adaptive");
  settings.no_effect_if(time.method != Method::ensemble || time.order != 2, key("Gamma"),
                        "unless Method = ensemble and Order = 2");
  settings.no_effect_if(own_equation, key("Implicit viscosity"),
                        "when each member's own viscosity is implicit");
  settings.no_effect_if(time.fluctuation_form != FluctuationForm::skew, key("Skew constant"),
                        "unless Fluctuation form = skew");
  settings.no_effect_if(time.method != Method::fully_explicit, key("Courant limit"),
                        "unless Method = explicit");
  if (time.method == Method::fully_explicit && time.fluctuation_form == FluctuationForm::skew)
    settings.warn(key("Fluctuation form"),
                  "with Method = explicit the whole velocity is the fluctuation, so skew changes "
                  "the condition at an outlet and disturbs the outflow. Use convective.");
  return time;
}

StabilizationSettings read_stabilization(Settings& settings) {
  using Type = StabilizationSettings::Type;
  StabilizationSettings model;
  model.type = settings.choice<Type>("Stabilization/Type");
  model.filter_radius = settings.optional_number("Stabilization/Filter radius", positive);
  model.relaxation = settings.optional_number("Stabilization/Relaxation", fraction);
  model.eddy_scale = settings.choice<StabilizationSettings::EddyScale>("Stabilization/Eddy scale");
  model.eddy_coefficient = settings.number("Stabilization/Eddy coefficient", non_negative);
  for (const char* key : {"Stabilization/Filter radius", "Stabilization/Relaxation"})
    settings.no_effect_if(model.type != Type::filter, key, "unless Type = filter");
  for (const char* key : {"Stabilization/Eddy scale", "Stabilization/Eddy coefficient"})
    settings.no_effect_if(model.type != Type::eddy_viscosity, key, "unless Type = eddy viscosity");
  return model;
}

SolverSettings read_solver(Settings& settings) {
  SolverSettings solver;
  solver.type = settings.choice<SolverType>("Solver/Type");
  solver.tolerance = settings.number("Solver/Tolerance", {1e-16, 0.5, "from 1e-16 to 0.5"});
  solver.reuse_factorization = settings.choice<bool>("Solver/Reuse factorization");
  solver.maximum_iterations = settings.integer("Solver/Maximum iterations", 1, 100'000);
  return solver;
}

ParallelSettings read_parallel(Settings& settings) {
  ParallelSettings parallel;
  parallel.layout = settings.choice<ParallelSettings::Layout>("Parallel/Layout");
  parallel.member_ranks = settings.integer("Parallel/Member ranks", 0, limits::members);
  if (parallel.layout == ParallelSettings::Layout::mesh && parallel.member_ranks > 1)
    settings.error("Parallel/Member ranks",
                   "Layout = mesh does not split the members. Remove it, or set Layout = both.");
  return parallel;
}

AdaptivitySettings read_adaptivity(Settings& settings) {
  AdaptivitySettings adaptivity;
  adaptivity.interval = settings.number("Adaptivity/Interval", non_negative);
  adaptivity.levels = settings.integer("Adaptivity/Levels", 0, limits::refinements);
  adaptivity.refine_fraction = settings.number("Adaptivity/Refine fraction", fraction);
  adaptivity.coarsen_fraction = settings.number("Adaptivity/Coarsen fraction", fraction);
  adaptivity.maximum_cells =
      settings.integer("Adaptivity/Maximum cells", 0, std::numeric_limits<Index>::max());
  if (adaptivity.refine_fraction + adaptivity.coarsen_fraction > 1)
    settings.error("Adaptivity/Refine fraction",
                   "it and the Coarsen fraction add up to more than 1. Lower one of them.");
  for (const char* key : {"Adaptivity/Levels", "Adaptivity/Refine fraction",
                          "Adaptivity/Coarsen fraction", "Adaptivity/Maximum cells"})
    settings.no_effect_if(adaptivity.interval == 0, key, "while the Interval is 0");
  return adaptivity;
}

}  // namespace ensemble_ns::input
