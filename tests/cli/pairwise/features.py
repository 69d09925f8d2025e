"""Every feature of the solver, as a level of a factor. CONTRIBUTING.md says how to add one.

A case is BASE with the settings of one level of each factor, where a later one wins. A key with a
slash is that of a .prm file, and one without is a macro that `$name` stands for. A tuple is a
vector, of which 2D takes the first two components. A list adds its items to those that the key has.

Every value carries its unit, made of the constants L, U and R for length, speed and density. A
scalar's has the scale dT and the offset T0. All that drives the flow has the factor `drive`.

The domain is a box from -L to L in x and y, and from 0 to L in z. Its sides are the inlet 0, the
outlet 1, the floor 2, the lid 3, and in 3D the flanks 4 and 5. It may have a hole along z.
"""

from pathlib import Path

from .covering import Factor, Level

SIMPLICES = ("triangles", "tetrahedra")
PLANE = ("quadrilaterals", "triangles")
HOLES = ("round wall", "round slip wall")
SHARED_EQUATION = ("ensemble", "explicit")
SCALARS = ("insulated", "heated", "reacting")

BASE = {
    "L": 1, "U": 1, "R": 1, "T0": 0, "dT": 1, "drive": 1, "nu": 0.05, "dt": 0.02,
    "Flow/Constants": "L = $L, U = $U, R = $R, T0 = $T0, dT = $dT, drive = $drive, "
                      "nu = $nu * L * U, dt = $dt * L / U",
    "X": "(x / L)", "Y": "(y / L)", "theta": "((T - T0) / dT)",
    "amplitude": "a", "k": 1, "pulse": "1", "late": "(t > 1.5 * dt)",
    "strength": "drive * a * $pulse",
    "swirl": "(1 + $Z) * sin($k * (2 * $Y + cos(pi * $X)))", "wave": "sin($k * (2 * $X + 3 * $Y))",
    "jump": 3.7, "lift": "0", "inflowing": "",
    "Flow/Forcing": ("U^2 / L * $strength * $swirl", "U^2 / L * drive * (sin(pi * $X) + $lift)",
                     "U^2 / L * drive * 0.3 * $Y"),
    "Boundary 2/Type": "no slip",
    "Solver/Tolerance": 1e-10,
    "walls": "2, 3", "sides": "0, 1, $walls$flanks$hole", "flanks": "", "hole": "",
    "Output/Fluxes": "$sides",
    "Output/Forces": "$walls$hole",
    "Output/Wall shear": "2$hole",
    "Output/Torques": "2: 0.1 * L, 0$mid",
    "Output/Probes": "probe: 0.7 * L, -0.3 * L$mid",
    "Output/Lines": "cut: -0.7 * L, -0.6 * L$mid : -0.6 * L, 0.7 * L$mid : 3",
    "Output/Integrals": ["enstrophy: (vorticity * L / U)^2 / $volume"],
}

IN_2D = {"Mesh/Dimension": 2, "Z": "0.4", "mid": "", "volume": "L^2", "hole_id": 4,
         "box": "3, 2 : -$L, -$L : $L, $L"}
IN_3D = {"Mesh/Dimension": 3, "Z": "(0.4 * sin(pi * z / L))", "mid": ", 0.4 * L", "volume": "L^3",
         "hole_id": 6, "flanks": ", 4, 5", "box": "2, 2, 1 : -$L, -$L, 0 : $L, $L, $L"}
HOLE = {"Mesh/Generator": "hyper_cube_with_cylindrical_hole", "hole": ", $hole_id",
        "Mesh/Generator arguments": lambda units: f"{0.4 * units['L']} : $L : $L : 1 : true"}
STEPS = {"Time stepping/Time step": "dt", "Time stepping/End time": "7 * dt",
         "Output/Checkpoint interval": "4.5 * dt"}
OPEN = {"Type": "open", "Inertia length": "0.01 * L * drive", "Backflow width": "0.05 * U"}
SCALAR = {"Scalar T/Diffusivity": "0.02 * L * U * b", "initial": "(0.5 + 0.3 * $Y)",
          "Scalar T/Initial value": "T0 + dT * $initial", "source": "0",
          "inflowing": "T: T0 + dT * a * (1 - $Y) / 2",
          "Output/Integrals": ["gain: ($theta - $initial) / $volume",
                               "production: $source / $volume"]}


def section(name, keys):
    return {f"{name}/{key}": value for key, value in keys.items()}


def members(count, **more):
    """They differ in their data by `a`, and in their fluid and shape by `b`."""
    columns = {"a": [round(1 + 0.1 * (7 * j % count) / count, 3) for j in range(count)],
               "b": [round(1.12 - 0.25 * j / count, 3) for j in range(count)], **more}
    return {"Ensemble/Parameters": [f"{name}: {', '.join(map(str, values))}"
                                    for name, values in columns.items()]}


FEATURES = {
    "cells": Factor({
        "quadrilaterals": Level(IN_2D),
        "triangles": Level(IN_2D | {"Mesh/Cell type": "simplex"}),
        "hexahedra": Level(IN_3D, cost=10),
        "tetrahedra": Level(IN_3D | {"Mesh/Cell type": "simplex"}, cost=6)}),
    "geometry": Factor({
        "box": Level({"Mesh/Generator": "subdivided_hyper_rectangle",
                      "Mesh/Generator arguments": "$box : true"}),
        "round wall": Level(HOLE | {"Boundary $hole_id/Type": "no slip"}, cost=2),
        "round slip wall": Level(HOLE | {"Boundary $hole_id/Type": "slip"}, cost=2)}),
    "degree": Factor({
        "degree 2": Level(),
        "degree 3": Level({"Discretization/Degree": 3}, cost=4),
        "degree 5": Level({"Discretization/Degree": 5}, needs=PLANE, cost=10)}),
    "members": Factor({
        "three members": Level(members(3)),
        "nine members": Level(members(9) | {"Ensemble/Weights": "1, 2, 3, 1, 2, 3, 1, 2, 3"},
                              cost=2),
        "two groups": Level(members(5) | {"Ensemble/Groups": 2}, cost=1.5),
        "a member fails": Level(members(4, doomed=[0, 1, 0, 0]) | {
            "Ensemble/On failure": "continue",
            "Output/Derived": ["ratio: 1 / (1 - doomed * $late)"]}),
        "a member is refused": Level(members(4, unfit=[0, 1, 0, 0]) | {
            "Ensemble/On failure": "continue",
            "strength": "drive * a * $pulse * sqrt(1 - 2 * unfit)"})}),
    "method": Factor({
        "implicit": Level(STEPS | {"Time stepping/Method": "implicit"}),
        "independent": Level(STEPS | {"Time stepping/Method": "independent"}, cost=2),
        "ensemble": Level(STEPS | {"Time stepping/Method": "ensemble"}),
        "explicit": Level(STEPS | {"Time stepping/Method": "explicit",
                                   "Time stepping/Courant limit": 0.6}),
        "steady": Level({"Time stepping/Method": "steady", "late": "1", "nu": 0.3},
                        breaks=("energy",))}),
    "order": Factor({
        "order 2": Level({"Time stepping/Order": 2}),
        "order 1": Level({"Time stepping/Order": 1}),
        "order 3": Level({"Time stepping/Order": 3}, refused=("ensemble",))},
        unless=("steady",)),
    "step control": Factor({
        "fixed": Level({"Time stepping/Step control": "fixed"}),
        "halve": Level({"Time stepping/Step control": "halve"}),
        "adaptive": Level(section("Time stepping", {
            "Step control": "adaptive", "Error tolerance": 3e-3, "Maximum time step": "1.5 * dt"}),
            breaks=("alone",))},
        unless=("steady",)),
    "splitting": Factor({
        "convective": Level({"Time stepping/Fluctuation form": "convective"}),
        "skew": Level(section("Time stepping", {
            "Fluctuation form": "skew", "Skew constant": "0.1 * L^3 / $volume"})),
        "mean viscosity": Level(section("Time stepping", {
            "Implicit viscosity": "mean", "Gamma": 1.2}))},
        unless=("implicit", "independent", "steady")),
    "solver": Factor({
        "direct": Level({"Solver/Type": "direct"}),
        "refactorized": Level({"Solver/Type": "direct", "Solver/Reuse factorization": "false"},
                              cost=1.5),
        "iterative": Level({"Solver/Type": "iterative"}, cost=3)}),
    "threads": Factor({
        "one thread": Level({"threads": 1}),
        "two threads": Level({"threads": 2})}),
    "layout": Factor({
        "split members": Level({"Parallel/Layout": "members"}),
        "split mesh": Level({"Parallel/Layout": "mesh"})}),
    "scalars": Factor({
        "no scalar": Level(breaks=("balance",)),
        "insulated": Level(SCALAR),
        "heated": Level(SCALAR | {
            "Boundary 2/Scalars": "T: T0 + dT * (1 + 0.2 * cos(pi * $X) * $pulse)",
            "Boundary 3/Scalar fluxes": "T: 0.3 * U * (T0 - T)"}),
        "reacting": Level(SCALAR | {
            "source": "(0.5 * c - 0.8 * $theta)", "Scalar T/Source": "dT * U / L * $source",
            "Scalar c/Diffusivity": "0.05 * L * U", "Scalar c/Initial value": "1 - $Y^2",
            "Scalar c/Source": "U / L * (1 - c * (1 + 0.2 * $theta^2))"}, cost=2)}),
    "viscous form": Factor({
        "laplacian": Level({"Flow/Viscous form": "laplacian"}),
        "stress": Level({"Flow/Viscous form": "stress"}, refused=SHARED_EQUATION)}),
    "viscosity": Factor({
        "uniform viscosity": Level({"Flow/Viscosity": "nu * b"}),
        "varying viscosity": Level({"Flow/Viscosity": "nu * b * (1 + 0.3 * $Y + 0.1 * $pulse)"}),
        "shear thinning": Level({
            "Flow/Viscosity": "nu * b * (0.5 + (1 + (shear_rate * L / U)^2)^-0.3)",
            "Flow/Least shear rate": "1e-8 * U / L"}, refused=SHARED_EQUATION),
        "yield stress": Level({"Flow/Viscosity": "nu * b * (1 + 0.02 * U / L / shear_rate)"},
                              refused=SHARED_EQUATION, breaks=("units",), cost=3),
        "thermal thinning": Level({"Flow/Viscosity": "nu * b * exp(-0.3 * $theta)"},
                                  needs=SCALARS, refused=SHARED_EQUATION)}),
    "density": Factor({
        "shared density": Level({"Flow/Density": "R"}),
        "own density": Level({"Flow/Density": "2 * R * b"})}),
    "grad-div": Factor({
        "no grad-div": Level(),
        "grad-div": Level({"Flow/Grad-div": "2 * nu"}),
        "automatic grad-div": Level({"Flow/Grad-div": "auto"})}),
    "force": Factor({
        "no weight": Level(),
        "gravity": Level({"lift": "-0.5 * b"}),
        "buoyancy": Level({"lift": "0.5 * $theta"}, needs=SCALARS)}),
    "data": Factor({
        "constant data": Level(),
        "reversal": Level({"pulse": "cos(0.4 * t / dt)"}, refused=("steady",)),
        "jump": Level({"pulse": "(1 - 0.3 * (t > $jump * dt))"}, refused=("steady",)),
        "series": Level({"Data/Series": f"wave: {Path(__file__).with_name('wave.csv')}, periodic",
                         "pulse": "wave(t / dt)"}, refused=("steady",))}),
    "start": Factor({
        "from rest": Level(breaks=("energy",)),
        "from a formula": Level({"Flow/Initial velocity": (
            "U * $amplitude * 0.5 * $swirl", "U * $amplitude * 0.5 * $wave",
            "U * $amplitude * 0.3 * cos($X - 2 * $Y)")}),
        "from an exact flow": Level({
            "Flow/Exact velocity": ("U * $amplitude * 0.5 * $swirl * $pulse",
                                    "U * $amplitude * 0.4 * cos($k * pi * $X)", "0"),
            "Flow/Exact pressure": "R * U^2 * $Y"}),
        "from Stokes flow": Level({"Flow/Initial condition": "stokes", "Flow/Stokes forcing": (
            "nu * U / L^2 * $amplitude * 5 * $k^2 * $swirl",
            "nu * U / L^2 * $amplitude * 9 * $k^2 * $wave", "0")})}),
    "inlet": Factor({
        "closed": Level({"Boundary 0, 1/Type": "no slip"}),
        "periodic": Level({"Boundary 0, 1/Type": "periodic"}),
        "given velocity": Level(section("Boundary 0", {
            "Type": "velocity", "Scalars": "$inflowing",
            "Velocity": ("U * $strength * 0.5 * (1 - $Y^2)", "0", "0")})),
        "flow rate": Level(section("Boundary 0", {
            "Type": "flow rate", "Flow rate": "0.5 * U * $volume / L * $strength",
            "Scalars": "$inflowing"}) | {
            "Output/Derived": ["zero_inflow: flux_0 / (U * $volume / L) + 0.5 * $strength"]}),
        "given pressure": Level(section("Boundary 0", OPEN | {
            "Pressure": "3 * R * U^2 * $strength", "Scalars": "$inflowing"}))}),
    "outlet": Factor({
        "open": Level(section("Boundary 1", OPEN)),
        "do nothing": Level(section("Boundary 1", {
            "Type": "do nothing", "Pressure": "0.1 * R * U^2 * $strength"}), breaks=("energy",)),
        "windkessel": Level({"resistance": "(R * U * L / $volume)"} | section("Boundary 1", {
            "Type": "windkessel", "Proximal resistance": "0.3 * b * $resistance",
            "Capacitance": "0.1 * L / U / $resistance", "Distal resistance": "a * $resistance",
            "Distal pressure": "0.1 * R * U^2 * drive",
            "Initial pressure": "0.3 * R * U^2 * drive"}))},
        unless=("closed", "periodic")),
    "lid": Factor({
        "lid at rest": Level({"Boundary 3/Type": "no slip"}),
        "slip lid": Level({"Boundary 3/Type": "slip"}),
        "moving lid": Level({"Boundary 3/Type": "velocity",
                             "Boundary 3/Velocity": ("0.4 * U * $strength", "0", "0")})}),
    "flanks": Factor({
        "slip flanks": Level({"Boundary 4, 5/Type": "slip"}),
        "a flank at rest": Level({"Boundary 4/Type": "no slip", "Boundary 5/Type": "slip"}),
        "periodic flanks": Level({"Boundary 4, 5/Type": "periodic"})},
        unless=PLANE),
    "shape": Factor({
        "one shape": Level(),
        "stretched": Level({"Mesh/Displacement": ("0", "(b - 1) * y", "0")},
                           refused=SHARED_EQUATION),
        "bump": Level({
            "Boundary 2/Displacement": ("0", "L * (b - 0.8) * (1 - $X^2) * $Z / 2", "0")},
            refused=SHARED_EQUATION)}),
    "stabilization": Factor({
        "no stabilization": Level(),
        "filter": Level({"Stabilization/Type": "filter"},
                        refused=("steady",), breaks=("alone",)),
        "eddy viscosity": Level({"Stabilization/Type": "eddy viscosity"},
                                refused=("steady",), breaks=("alone",)),
        "eddy viscosity by time": Level(section("Stabilization", {
            "Type": "eddy viscosity", "Eddy scale": "time", "Eddy coefficient": 2}),
            refused=("steady",), breaks=("alone",))}),
    "adaptivity": Factor({
        "fixed mesh": Level(),
        "adapted mesh": Level(section("Adaptivity", {
            "Interval": "3 * dt", "Levels": 1, "Refine fraction": 0.2, "Coarsen fraction": 0.3}),
            refused=SIMPLICES, breaks=("alone",), cost=5)}),
    "output": Factor({
        "every step": Level(),
        "at intervals": Level({"Output/History interval": "2 * dt",
                               "Output/Field interval": "4 * dt"}, breaks=("energy", "balance")),
        "time averages": Level({"Output/Time averages": "true",
                                "Output/Statistics start": "1.5 * dt"})
    }, unless=("steady",)),
}

# The unit of each column of the history and the lines, by the first pattern that matches its name.
# The formulas of Integrals and Derived above have none.
COLUMN_UNITS = {
    "step|member|enstrophy|gain|production|ratio|zero_.*|(probe_)?c": "1",
    "time": "L / U",
    "[xyz]": "L",
    "(probe_)?[uvw]": "U",
    "(probe_)?p|pressure_.*|shear_.*": "R * U**2",
    "(probe_)?T": "dT",
    "kinetic_energy": "U**2 * L**d",
    "error_velocity_l2": "U * L**(d / 2)",
    "error_velocity_h1": "U * L**(d / 2 - 1)",
    "error_pressure_l2": "R * U**2 * L**(d / 2)",
    "force_.*": "R * U**2 * L**(d - 1)",
    "torque_.*": "R * U**2 * L**d",
    "(c_)?flux_.*": "U * L**(d - 1)",
    "T_flux_.*": "dT * U * L**(d - 1)",
}

# The keys and choices that no level sets.
NOT_FEATURES = {
    # They give the members and the mesh, and the solver cannot tell where those came from.
    "Ensemble/Table", "Ensemble/Table columns", "Ensemble/Distributions", "Ensemble/Sampling",
    "Ensemble/Members", "Ensemble/Seed", "Mesh/File", "Mesh/Refinements", "Mesh/Curved boundaries",
    # They replace an automatic value, or set a limit.
    "Stabilization/Filter radius", "Stabilization/Relaxation", "Parallel/Member ranks",
    "Time stepping/Minimum time step", "Solver/Maximum iterations", "Adaptivity/Maximum cells",
    # They choose what is written, and when.
    "Output/Directory", "Output/Field members", "Output/Responses", "Output/Checkpoint minutes",
    "Parallel/Layout = both",  # It takes four ranks.
}
