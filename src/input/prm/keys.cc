#include "input/prm/keys.h"

#include <algorithm>

#include "ensemble_ns/input/declarations.h"

namespace ensemble_ns::input {

namespace {

Section mesh_keys() {
  return {
      "Mesh",
      "The domain: a file or one of deal.II's generators.",
      {{"File", "",
        "A mesh of Gmsh (`.msh`), SU2 (`.su2`) or Medit (`.mesh`), relative to the file that names "
        "it. Dimension and cell type come from "
        "it. Give this or `Generator`."},
       {"Generator", "",
        "The name of a function in deal.II's `GridGenerator`, such as "
        "`subdivided_hyper_rectangle`."},
       {"Generator arguments", "",
        "The generator's arguments, separated by `:`, such as `8, 4 : 0, 0 : 2, 1 : true`."},
       {"Dimension", "2", "The dimension of a generated mesh.", {"2", "3"}},
       {"Cell type",
        "hypercube",
        "The cells of a generated mesh: triangles or tetrahedra, or quadrilaterals or hexahedra.",
        {"simplex", "hypercube"}},
       {"Refinements", "0", "How often every cell is split before the run."},
       {"Curved boundaries", "",
        "The true shape of boundaries, separated by `;`: `name: circle cx, cy`, `name: sphere cx, "
        "cy, cz` or `name: cylinder cx, cy, cz, ax, ay, az`, with centre c and axis a."},
       {"Displacement", "",
        "A vector formula in `x y z` and the parameters, which moves each point of the mesh and so "
        "gives each member its own shape. All other formulas, probes and lines see the displaced "
        "coordinates."}}};
}

Section ensemble_keys() {
  return {
      "Ensemble",
      "The members. Give one of `Parameters`, `Table` and `Distributions`; with none there is one "
      "member.",
      {{"Parameters", "",
        "One value of each parameter for each member, such as `Re: 1000, 900; a: 1, 1.01`."},
       {"Weights", "",
        "One weight in the statistics for each listed member. They are scaled to sum to one. Equal "
        "by default."},
       {"Table", "",
        "A text file with a column per parameter and a row per member, relative to the file that "
        "names it. A column `weight` holds weights."},
       {"Table columns", "",
        "The names of the columns of a table without a header, such as `Re, a`."},
       {"Distributions", "",
        "Independent distributions to sample, such as `Re: uniform(800, 1200); a: normal(1, "
        "0.01)`. They are `uniform(low, high)`, `loguniform(low, high)`, `normal(mean, deviation)` "
        "and `lognormal(mean, deviation)`, whose arguments are those of the logarithm."},
       {"Sampling",
        "",
        "How `Distributions` are sampled; `sobol` by default. Beside `Parameters` or `Table` it "
        "says how those were drawn, which decides whether the mean has a standard error; `listed` "
        "by default.",
        {"listed", "sobol", "latin hypercube", "random", "gauss", "saltelli"}},
       {"Members", "",
        "The number of members to sample. For `gauss` it is the total of a tensor rule: n^d for d "
        "parameters. For `saltelli` it is N (d + 2), in the order that SALib has with "
        "`calc_second_order=False`. Without parameters, it makes members that "
        "differ only in `j`."},
       {"Seed", "1", "Selects the sample. Each seed gives an independent one."},
       {"Groups", "1",
        "The members are sorted by viscosity into this many groups, each with its own mean flow "
        "and matrix."},
       {"On failure",
        "stop",
        "Whether a member that fails ends the run, or is dropped while the others finish. The "
        "statistics then leave it out, and the exit code is still 3.",
        {"stop", "continue"}}}};
}

Section flow_keys() {
  return {
      "Flow",
      "The equations' data. A formula may use `x y z t pi`, the constants, the member's parameters "
      "and its number `j`. Vector components are separated by `;`.",
      {{"Constants", "",
        "Names for numbers, such as `H = 0.41, U = 3/2, Q = U * H`. Each may use those before it. "
        "Every formula and every numeric key may use them."},
       {"Viscosity", "",
        "The kinematic viscosity, a positive formula. It may use the scalars and `shear_rate`. "
        "Required."},
       {"Density", "1",
        "Scales every pressure, force and stress that is read or written. It may depend on the "
        "member."},
       {"Viscous form",
        "laplacian",
        "`laplacian` is div(nu grad u). `stress` adds the transposed gradient, which a viscosity "
        "that varies in space needs.",
        {"laplacian", "stress"}},
       {"Least shear rate", "auto",
        "The viscosity sees no `shear_rate` below this, which keeps a power law finite at rest. "
        "`auto` is 1e-8, and more for a fluid with a [yield stress](equations.md#viscosity)."},
       {"Forcing", "",
        "The body force per unit mass, a vector formula, which may use the scalars. Zero by "
        "default."},
       {"Initial condition",
        "formula",
        "Whether the run starts from `Initial velocity` or from each member's steady Stokes flow.",
        {"formula", "stokes"}},
       {"Initial velocity", "", "A vector formula. Zero by default."},
       {"Stokes forcing", "",
        "The body force of the initial Stokes problem. `Forcing` by default."},
       {"Exact velocity", "",
        "A known solution. It gives the initial levels and the velocity's error columns."},
       {"Exact pressure", "", "A known solution. It gives the pressure's error column."},
       {"Grad-div", "0",
        "The coefficient of grad-div stabilization, at least 0. With `auto`, each cell takes one "
        "from its size and the member's speed in it."}}};
}

Section data_keys() {
  return {"Data",
          "Measured curves.",
          {{"Series", "",
            "Tables of time and value, separated by `;`, such as `wave: inflow.csv`. Formulas then "
            "call `wave(t)`, which is linear between the rows. After the file and a comma may "
            "follow `periodic`, `period 0.8`, and `column NAME` if the table has several."}}};
}

Section scalar_keys() {
  return {
      "Scalar",
      "One subsection for each transported scalar, such as `subsection Scalar T`. Formulas then "
      "know it by that name.",
      {{"Diffusivity", "", "A positive formula. Required."},
       {"Source", "0", "What is produced per volume and time. The formula may use the scalars."},
       {"Initial value", "0", "A formula."}}};
}

Section boundary_keys() {
  return {"Boundary",
          "One subsection for each condition, named after its boundaries: `subsection Boundary "
          "walls, cylinder`. A boundary goes by its name or id in the mesh; `unlabelled` names the "
          "faces "
          "with neither, and `all` the whole boundary. Every face needs exactly one condition.",
          {{"Type",
            "",
            "The condition. `open` is the energy-stable outflow condition, which bears backflow; "
            "`periodic` joins exactly two boundaries, by a translation or a rotation. Required.",
            {"velocity", "no slip", "slip", "open", "do nothing", "periodic"}},
           {"Velocity", "", "The vector formula of a `velocity` boundary."},
           {"Inertia length", "",
            "The length L that scales the inertia of an `open` boundary. 0.01 by default, or 0 "
            "with the skew fluctuation form."},
           {"Backflow width", "0.01",
            "The normal velocity over which an `open` boundary's backflow term switches on."},
           {"Scalars", "", "The values of scalars on the boundary, such as `T: 1; c: 0`."},
           {"Scalar fluxes", "",
            "What diffuses into the fluid per area, such as `T: h * (T0 - T)`. A scalar with "
            "neither a value nor a flux has no flux."},
           {"Displacement", "",
            "A vector formula in `x y z` and the parameters, which moves this boundary for each "
            "member. The other boundaries stay, and the interior follows smoothly."}}};
}

Section discretization_keys() {
  return {"Discretization",
          "The finite elements.",
          {{"Degree", "2",
            "The polynomial degree of the velocity, from 2 to 6. The pressure's is one less."}}};
}

Section time_stepping_keys() {
  return {"Time stepping",
          "The method and its steps.",
          {{"Method",
            "ensemble",
            "`ensemble` shares one matrix, built on the mean flow. `implicit` solves each member's "
            "fully implicit equation, with a shared matrix as preconditioner. `independent` gives "
            "each member its own linearly implicit step and matrix. `explicit` treats all "
            "convection explicitly. `steady` solves for the steady state, and takes none of the "
            "keys below.",
            {"ensemble", "implicit", "independent", "explicit", "steady"}},
           {"Order",
            "2",
            "The order of the backward differentiation formula. `ensemble` has no third order.",
            {"1", "2", "3"}},
           {"End time", "", "The last step lands on this time. Required."},
           {"Time step", "", "The first step. Required."},
           {"Minimum time step", "",
            "The run fails if it needs a step below this. `Time step` / 4096 by default."},
           {"Maximum time step", "",
            "The longest step that `adaptive` control may take. By default the `Time step` for "
            "`ensemble` and `explicit`. For the others there is no limit, or `End time` / 100 if "
            "the data depend on time."},
           {"Step control",
            "halve",
            "When a stability condition fails, `halve` halves the step, `fixed` only warns, and "
            "`adaptive` shortens it and may let it grow again. With `implicit` and `independent`, "
            "`adaptive` follows the local error.",
            {"halve", "fixed", "adaptive"}},
           {"Error tolerance", "1e-4",
            "The local error per step of `implicit` and `independent` under `adaptive` control."},
           {"Gamma", "auto",
            "The stabilizing weight of the second-order `ensemble` method, from 0 to 2. `auto` "
            "takes the one that best serves the members' viscosities."},
           {"Fluctuation form",
            "convective",
            "The form of the explicit convection by a member's deviation from the mean.",
            {"convective", "skew"}},
           {"Implicit viscosity",
            "max",
            "Whether the shared matrix holds the members' largest viscosity or their mean.",
            {"max", "mean"}},
           {"Skew constant", "1", "The constant C in the stability condition of the skew form."},
           {"Courant limit", "0.5",
            "The largest Courant number allowed where convection is explicit."}}};
}

Section stabilization_keys() {
  return {"Stabilization",
          "Models for flows that the mesh does not resolve.",
          {{"Type",
            "none",
            "`filter` evolves, filters and relaxes. `eddy viscosity` adds a viscosity that grows "
            "with the members' spread.",
            {"none", "filter", "eddy viscosity"}},
           {"Filter radius", "auto", "The radius of the filter. `auto` takes each cell's size."},
           {"Relaxation", "auto",
            "The share of the filtered velocity in each step's result, from 0 to 1. `auto` takes "
            "one in proportion to the step."},
           {"Eddy scale",
            "length",
            "With u' the fluctuation, the eddy viscosity is in proportion to the cell size times "
            "u' (`length`) or to the step times its square (`time`).",
            {"length", "time"}},
           {"Eddy coefficient", "1", "The factor of the eddy viscosity."}}};
}

Section solver_keys() {
  return {"Solver",
          "The linear and nonlinear solves.",
          {{"Type",
            "auto",
            "Whether the shared matrix is factorized or solved iteratively. `auto` goes by the "
            "problem's size.",
            {"auto", "direct", "iterative"}},
           {"Tolerance", "1e-8",
            "The relative tolerance that each field of each member must meet in each step."},
           {"Reuse factorization",
            "true",
            "Keeps a factorization as a preconditioner for as long as that pays. `false` "
            "factorizes in every step.",
            {"false", "true"}},
           {"Maximum iterations", "50", "The most iterations that one step may take."}}};
}

Section parallel_keys() {
  return {"Parallel",
          "How MPI ranks share the work.",
          {{"Layout",
            "auto",
            "Whether the ranks split the mesh, the members, or both.",
            {"auto", "mesh", "members", "both"}},
           {"Member ranks", "0",
            "The number of parts that the members are split into. 0 leaves it to the layout."}}};
}

Section adaptivity_keys() {
  return {"Adaptivity",
          "Refinement of the mesh during the run.",
          {{"Interval", "0",
            "The simulated time between adaptations. 0 keeps the mesh. With `steady`, any positive "
            "value adapts the mesh and solves again, up to `Levels` times."},
           {"Levels", "3", "How often a cell of the initial mesh may be split."},
           {"Refine fraction", "0.3", "The fraction marked for refinement at each adaptation."},
           {"Coarsen fraction", "0.02", "The fraction marked for coarsening at each adaptation."},
           {"Maximum cells", "0", "Refinement stops at this many cells. 0 sets no limit."}}};
}

Section output_keys() {
  return {
      "Output",
      "What is measured and written.",
      {{"Directory", "",
        "The folder for the results, relative to the working directory. By default the `.prm` "
        "file's stem with `_output`."},
       {"Forces", "",
        "The boundaries whose force is measured, separated by commas. Each gives "
        "the columns "
        "`force_<boundary>_x`, `_y` and, in 3D, `_z`."},
       {"Probes", "",
        "Points at which the flow is sampled, such as `front: 0.15, 0.2; back: 0.25, 0.2`. Each "
        "gives the columns `<probe>_u`, `_v`, `_w` in 3D, `_p`, and one for each scalar."},
       {"Fluxes", "",
        "Boundaries, separated by commas. Each gives the outward volume flux `flux_<boundary>`, "
        "the mean pressure `pressure_<boundary>`, and for each scalar `<scalar>_flux_<boundary>`: "
        "what is carried and what diffuses out."},
       {"Torques", "",
        "Boundaries with a centre, such as `rotor: 0, 0`, separated by `;`. Each gives "
        "`torque_<boundary>_z` and, in 3D, `_x` and `_y`."},
       {"Wall shear", "",
        "Boundaries, separated by commas. Each gives the mean magnitude of the wall shear stress, "
        "`shear_<boundary>`, and the fields hold that stress."},
       {"Integrals", "",
        "Integrals over the domain, such as `enstrophy: vorticity^2 / 2`, separated by `;`. They "
        "may use `u v w p`, `vorticity`, `shear_rate` and the scalars."},
       {"Lines", "",
        "Lines along which the flow is sampled at the times of the fields, separated by `;`. "
        "`axis: 0.5, 0 : 0.5, 1 : 65` gives the ends and the number of points, and writes "
        "`line_axis.csv`."},
       {"Time averages",
        "false",
        "Adds to the fields their means over time from `Statistics start`, with the mean wall "
        "shear and its oscillatory index.",
        {"false", "true"}},
       {"Derived", "",
        "Further columns, such as `drag: 20 * force_cylinder_x; drop: front_p - back_p`. Each may "
        "use `t`, constants, parameters, measured quantities and those derived before it."},
       {"History interval", "0",
        "The simulated time between rows of the history. 0 writes every step."},
       {"Field interval", "0",
        "The simulated time between field files. 0 writes the first and the last state."},
       {"Field members", "",
        "The members whose fields are written beside mean and deviation: `all`, `none`, or numbers "
        "and ranges such as `1, 4-6`. The first three by default."},
       {"Checkpoint interval", "0",
        "The simulated time between checkpoints. 0 writes none by simulated time."},
       {"Checkpoint minutes", "15",
        "The wall-clock time between checkpoints. 0 writes none by the clock."},
       {"Statistics start", "0", "Extremes and time means leave out earlier times."},
       {"Responses", "",
        "Columns of `members.csv` such as `drag_mean, lift_max`. They are written for Dakota and "
        "SALib, and get Sobol indices if the members come from `Distributions`."}}};
}

std::span<Section> all_sections() {
  static Section all[] = {mesh_keys(),           ensemble_keys(),      flow_keys(),
                          data_keys(),           scalar_keys(),        boundary_keys(),
                          discretization_keys(), time_stepping_keys(), stabilization_keys(),
                          solver_keys(),         parallel_keys(),      adaptivity_keys(),
                          output_keys()};
  return all;
}

std::vector<Key>& keys_of(std::string_view section) {
  return std::ranges::find(all_sections(), section, &Section::name)->keys;
}

/// Two types of boundary may share a key.
Key& key_in(std::string_view section, const KeyDeclaration& key) {
  std::vector<Key>& keys = keys_of(section);
  const auto found = std::ranges::find(keys, key.name, &Key::name);
  if (found != keys.end()) return *found;
  return keys.emplace_back(Key{key.name, key.default_value, key.documentation});
}

}  // namespace

std::span<const Section> sections() {
  return all_sections();
}

}  // namespace ensemble_ns::input

namespace ensemble_ns {

void declare_boundary_type(const std::string& name, const std::vector<KeyDeclaration>& keys) {
  std::vector<std::string>& types = input::key_in(input::boundary_section, {"Type"}).choices;
  if (std::ranges::count(types, name) == 0) types.push_back(name);
  for (const KeyDeclaration& key : keys)
    input::key_in(input::boundary_section, key).boundary_types.push_back(name);
}

const std::string& type_name(const BoundaryCondition& condition) {
  if (condition.type == BoundaryType::other) return condition.type_name;
  return input::key_in(input::boundary_section, {"Type"}).choices[static_cast<int>(condition.type)];
}

void declare_flow_key(const KeyDeclaration& key) {
  input::key_in("Flow", key).is_formula_of_term = true;
}

void declare_output_key(const KeyDeclaration& key) {
  input::key_in("Output", key);
}

}  // namespace ensemble_ns
