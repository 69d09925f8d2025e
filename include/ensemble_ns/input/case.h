#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ensemble_ns/base/error.h"
#include "ensemble_ns/base/types.h"
#include "ensemble_ns/input/distribution.h"
#include "ensemble_ns/input/formula.h"

namespace ensemble_ns {

struct CurvedBoundary {
  enum class Shape { circle, sphere, cylinder };
  std::string boundary;
  Shape shape = Shape::circle;
  Point center{};
  Point axis{};  ///< Of a cylinder; has length one.
};

struct MeshSettings {
  std::filesystem::path file;  ///< Absolute; empty when a generator makes the mesh.
  std::string generator;
  std::string generator_arguments;
  int dimension = 2;
  CellType cell_type = CellType::hypercube;
  int refinements = 0;
  std::vector<CurvedBoundary> curved_boundaries;
  VectorFormula displacement{};
};

/// How the members came about, which decides whether a standard error has a meaning.
enum class Sampling { listed, sobol, latin_hypercube, random, gauss, saltelli };

/// Whether a member's failure ends the run, or the others go on without it.
enum class OnFailure { stop, proceed };

struct Members {
  std::vector<std::string> parameters;
  /// For each member its parameters, then `j`: the variables of every formula.
  std::vector<std::vector<double>> variables;
  std::vector<double> weights;  ///< They sum to one.
  bool weighted = false;        ///< Whether a table or a quadrature rule gave the weights.
  Sampling sampling = Sampling::listed;
  int groups = 1;
  OnFailure on_failure = OnFailure::stop;
  /// Of the parameters, if they were sampled.
  std::vector<Distribution> distributions{};

  int size() const { return static_cast<int>(variables.size()); }
};

enum class InitialCondition { formula, stokes };
enum class ViscousForm { laplacian, stress };

struct FlowSettings {
  Formula viscosity;
  VectorFormula forcing;
  InitialCondition initial_condition = InitialCondition::formula;
  VectorFormula initial_velocity;
  VectorFormula stokes_forcing;  ///< The forcing, unless the user gave another.
  VectorFormula exact_velocity;
  std::optional<Formula> exact_pressure;
  double grad_div = 0;
  Formula density{"1",
                  {}};  ///< Depends on the member alone. The solver's own pressure is per density.
  ViscousForm viscous_form = ViscousForm::laplacian;
  bool automatic_grad_div = false;  ///< Then `grad_div` is zero.
  bool automatic_least_shear_rate = false;
  /// Those of the keys from `declare_flow_key` that have a value.
  std::map<std::string, Formula> formulas{};
};

/// A transported scalar, such as a temperature or a concentration.
struct ScalarSettings {
  std::string name;
  Formula diffusivity;
  Formula source;
  Formula initial_value;
};

/// `other` stands for every type that was added with `declare_boundary_type`.
enum class BoundaryType { velocity, no_slip, slip, open, do_nothing, periodic, other };

struct BoundaryCondition {
  std::vector<std::string> names;  ///< Exactly two for a periodic condition.
  Location where;
  BoundaryType type = BoundaryType::no_slip;
  VectorFormula velocity;
  double inertia_length = 0;  ///< Zero unless the boundary is open.
  double backflow_width = 0.01;
  std::string subsection;                   ///< As it stands in the paths of its keys.
  std::string type_name;                    ///< As the key Type has it.
  std::map<std::string, Formula> formulas;  ///< Of the keys that the type has declared.
  /// By the scalar's place in the case: its value, or else what diffuses in per area.
  std::map<int, Formula> scalar_values{};
  std::map<int, Formula> scalar_fluxes{};
  VectorFormula displacement{};
};

struct DiscretizationSettings {
  int degree = 2;  ///< Of the velocity; the pressure's is one less.
};

enum class Method { ensemble, implicit, independent, fully_explicit, steady };
enum class StepControl { halve, fixed, adaptive };
enum class FluctuationForm { convective, skew };
enum class ImplicitViscosity { max, mean };

struct TimeSettings {
  Method method = Method::ensemble;
  int order = 2;
  double end_time = 0;
  double time_step = 0;
  double minimum_time_step = 0;
  std::optional<double> maximum_time_step;
  StepControl step_control = StepControl::halve;
  double error_tolerance = 1e-4;  ///< Local error per step of adaptive `implicit`.
  std::optional<double> gamma;    ///< Empty for `auto`.
  FluctuationForm fluctuation_form = FluctuationForm::convective;
  ImplicitViscosity implicit_viscosity = ImplicitViscosity::max;
  double skew_constant = 1;
  double courant_limit = 0.5;

  /// A steady run has one step, and its End time is zero.
  bool is_steady() const { return method == Method::steady; }
};

struct StabilizationSettings {
  enum class Type { none, filter, eddy_viscosity };
  enum class EddyScale { length, time };
  Type type = Type::none;
  std::optional<double> filter_radius;  ///< Empty for each cell's own size.
  std::optional<double> relaxation;     ///< Empty for one in proportion to the step.
  EddyScale eddy_scale = EddyScale::length;
  double eddy_coefficient = 1;
};

enum class SolverType { automatic, direct, iterative };

struct SolverSettings {
  SolverType type = SolverType::automatic;
  double tolerance = 1e-8;
  bool reuse_factorization = true;
  int maximum_iterations = 50;
};

struct ParallelSettings {
  enum class Layout { automatic, mesh, members, both };
  Layout layout = Layout::automatic;
  int member_ranks = 0;  ///< The parts that the members are split into; 0 leaves it to the layout.
};

struct AdaptivitySettings {
  double interval = 0;  ///< Simulated time between adaptations; 0 keeps the mesh.
  int levels = 3;       ///< How often a cell of the initial mesh may be split.
  double refine_fraction = 0.3;
  double coarsen_fraction = 0.02;
  long maximum_cells = 0;  ///< 0 for no limit.
};

struct Probe {
  std::string name;
  Point position{};
  int dimension = 2;  ///< How many coordinates the user gave.
};

struct DerivedQuantity {
  std::string name;
  std::string formula;
};

struct Integral {
  std::string name;
  Formula integrand;
};

struct Line {
  std::string name;
  Probe from;
  Probe to;
  int points = 2;  ///< Evenly spaced, with both ends.

  Point point(int i) const;
};

struct OutputSettings {
  std::filesystem::path directory;
  std::vector<std::string> forces;
  std::vector<Probe> probes;
  std::vector<DerivedQuantity> derived;
  double history_interval = 0;
  double field_interval = 0;           ///< 0 writes the first and the last state.
  double checkpoint_interval = 0;      ///< 0 for none by simulated time.
  double checkpoint_minutes = 15;      ///< Wall-clock time between checkpoints; 0 for none.
  double statistics_start = 0;         ///< Extremes and time means leave out earlier times.
  std::vector<int> field_members;      ///< Counted from 0.
  std::vector<std::string> responses;  ///< Columns of members.csv, for Dakota and SALib.
  std::vector<std::string> fluxes{};
  std::vector<Probe> torques{};  ///< Each is a boundary and a centre.
  std::vector<std::string> wall_shear{};
  std::vector<Integral> integrals{};
  std::vector<Line> lines{};
  bool time_averages = false;
};

/// Everything that the user asked for, checked as far as it can be without a mesh.
struct Case {
  std::filesystem::path file;
  Symbols symbols;  ///< The constants, the members' parameters, and `j`.
  MeshSettings mesh;
  Members members;
  FlowSettings flow;
  std::vector<BoundaryCondition> boundaries;
  TimeSettings time;
  StabilizationSettings stabilization;
  SolverSettings solver;
  ParallelSettings parallel;
  AdaptivitySettings adaptivity;
  OutputSettings output;

  /// Every setting as resolved, in .prm syntax: running it from any folder repeats the run.
  std::string resolved;
  /// The same by "Subsection/Key".
  std::map<std::string, std::string> settings;
  /// Where each setting that the user gave stands.
  std::map<std::string, Location> locations;
  /// What is allowed but probably not meant.
  std::vector<std::string> warnings;

  DiscretizationSettings discretization;
  std::vector<ScalarSettings> scalars{};

  /// Whether each member has a shape of its own.
  bool is_displaced() const;

  /// Where "Subsection/Key" was set, or the file alone if it has its default.
  Location where(const std::string& key) const {
    const auto found = locations.find(key);
    return found == locations.end() ? Location{file.string(), 0} : found->second;
  }
};

}  // namespace ensemble_ns
