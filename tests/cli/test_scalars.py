"""Transported scalars and buoyancy."""

import numpy as np
import pytest
from flows import SPLIT, annulus, block, prm, steady
from harness import PRM

CHANNEL = {"0": "a * y * (1 - y); 0", "1": "do nothing", "2, 3": "no slip"}


def wall(**keys):
    return {"Type": "no slip"} | {key.replace("_", " "): value for key, value in keys.items()}


def test_the_heated_cavity(solve):
    """De Vahl Davis 1983 for Ra = 1e3; Hortmann, Perić and Scheuerer 1990 for the others."""
    final = solve(steady(block([16, 16], [1, 1]),
                         {"Viscosity": 0.71, "Forcing": "0; Ra * 0.71 * T"},
                         {"0": wall(Scalars="T: 1"), "1": wall(Scalars="T: 0"), "2, 3": "no slip"},
                         "Ra: 1e3, 1e4, 1e5, 1e6"),
                  {"Scalar T/Diffusivity": 1, "Discretization/Degree": 4,
                   "Output/Fluxes": "0, 1"}).final
    assert list(final["T_flux_1"]) == pytest.approx([1.118, 2.24475, 4.52164, 8.82513], rel=1e-3)
    assert list(final["T_flux_0"]) == pytest.approx(list(-final["T_flux_1"]), rel=1e-7)


@pytest.mark.parametrize("method", ["implicit", "ensemble"])
def test_the_onset_of_rayleigh_benard_convection(solve, method):
    """Chandrasekhar 1961: Ra = 1707.76 between rigid plates, at a wave number of 3.117."""
    run = solve(prm(block([4, 3], [2 * np.pi / 3.117, 1]),
                    {"Viscosity": 1, "Forcing": "0; Ra * T"},
                    {"0, 1": "periodic", "2": wall(Scalars="T: 1"), "3": wall(Scalars="T: 0")},
                    "Ra: 1650, 1750", Method=method, End_time=1, Time_step=0.02),
                {"Scalar T/Diffusivity": 1, "Discretization/Degree": 4,
                 "Scalar T/Initial value": "1 - y + 1e-4 * sin(pi * y) * cos(3.117 * x)"})
    energy = run.table("history").pivot(index="step", columns="member", values="kinetic_energy")
    growth = np.log(energy.loc[50] / energy.loc[30]).values
    assert growth[0] < 0 < growth[1]
    assert np.interp(0, growth, [1650, 1750]) == pytest.approx(1707.76, rel=1e-3)


@pytest.mark.parametrize("ranks, settings", [
    (1, {}), (1, {"Mesh/Cell type": "hypercube", "Discretization/Degree": 3}), (2, SPLIT),
    (1, {"Solver/Type": "iterative"})])
def test_heat_in_equals_heat_out(solve, ranks, settings):
    """In a flow that is far from resolved, with every kind of condition and a large offset."""
    final = solve(steady(block([6, 4], [2, 1], "simplex"), {"Viscosity": 0.02}, {
        "0": {"Type": "velocity", "Velocity": "a * y^2 * (1 - y) * 8; 0", "Scalars": "T: 300"},
        "1": "do nothing", "2": wall(Scalars="T: 300 + 10 * x"),
        "3": wall(Scalar_fluxes="T: 0.3 * (280 - T)")}),
        {"Scalar T/Diffusivity": "0.002 * (1 + y)", "Scalar T/Source": "3 * x",
         "Output/Fluxes": "0, 1, 2, 3", "Solver/Tolerance": 1e-11} | settings, ranks=ranks).final
    assert final.filter(like="T_flux").sum(axis=1).values == pytest.approx(6, rel=1e-7)
    assert final["T_flux_0"][1] == pytest.approx(-300 * 8 / 12, abs=1)  # A little diffuses too.


def test_heat_is_conserved_in_time_and_across_hanging_nodes(solve):
    run = solve(prm(block([4, 4], [1, 1]), {"Viscosity": 0.01}, {
        "0, 1": "no slip", "3": "a * x * (1 - x) * 4; 0", "2": wall(Scalar_fluxes="T: 2")},
        Method="implicit", Order=1, End_time=1, Time_step=0.1),
        {"Scalar T/Diffusivity": 0.01, "Output/Integrals": "heat: T", "Adaptivity/Interval": 0.3,
         "Adaptivity/Coarsen fraction": 0, "Solver/Tolerance": 1e-11})
    history = run.table("history")
    assert run.table("steps")["unknowns"].nunique() > 1
    assert history["heat"].values == pytest.approx(2 * history["time"].values, abs=1e-9)


@pytest.mark.parametrize("cells, degree, dimension", [
    ("simplex", 2, 2), ("hypercube", 2, 2), ("simplex", 4, 2), ("hypercube", 6, 2),
    ("simplex", 2, 3), ("hypercube", 3, 3)])
@pytest.mark.parametrize("method", ["ensemble", "implicit"])
def test_the_stabilization_is_consistent(solve, cells, degree, dimension, method):
    """T = t + x^2 + x y and c = 2 T lie in the space, at a cell Péclet number near 10."""
    flow = "a; 0.5" + "; 0" * (dimension - 2)
    exact, source = "t + x^2 + x * y", "1 + a * (2 * x + y) + 0.5 * x - 0.1"
    run = solve(prm(block([2] * dimension, [1] * dimension, cells),
                    {"Viscosity": 1, "Initial velocity": flow}, {"all": flow}, Method=method),
                {"Discretization/Degree": degree, "Solver/Tolerance": 1e-11,
                 "Scalar T/Diffusivity": 0.05, "Scalar T/Initial value": exact,
                 "Scalar T/Source": source, "Scalar c/Diffusivity": 0.05,
                 "Scalar c/Initial value": f"2 * ({exact})",
                 "Scalar c/Source": f"2 * ({source}) + T^2 - c^2 / 4",
                 "Boundary all/Scalars": f"T: {exact}; c: 2 * ({exact})",
                 "Output/Integrals": f"square: (T - ({exact}))^2 + (c - 2 * ({exact}))^2"})
    assert run.table("history")["square"].max() < 1e-18


@pytest.mark.parametrize("cells", ["simplex", "hypercube"])
@pytest.mark.parametrize("degree", [2, 3, 5])
def test_no_wiggles_upstream_at_a_cell_peclet_number_of_1000(solve, cells, degree):
    run = solve(steady(block([10, 2], [1, 0.2], cells), {"Viscosity": "a"}, {
        "0": {"Type": "velocity", "Velocity": "1; 0", "Scalars": "T: 0"},
        "1": {"Type": "do nothing", "Scalars": "T: 1"}, "2, 3": "slip"}),
        {"Scalar T/Diffusivity": 5e-5, "Discretization/Degree": degree,
         "Output/Lines": "axis: 0, 0.07 : 1, 0.07 : 201"})
    line = run.table("line_axis")
    assert line.query("x <= 0.8")["T"].abs().max() < 1e-2
    assert line.query("x <= 0.5")["T"].abs().max() < 1e-3


def test_a_scalar_converges_at_the_full_rate_on_curved_cells(solve):
    def error(refinements):
        return solve(steady(annulus(refinements), {"Viscosity": 1}, {
            "0": {"Type": "velocity", "Velocity": "-a * y; a * x", "Scalars": "T: 0"},
            "1": wall(Scalar_fluxes="T: 0.5")}),
            {"Scalar T/Diffusivity": 1, "Discretization/Degree": 3,
             "Output/Integrals": "square: (T - log(x^2 + y^2) / 2)^2"}).final["square"][1] ** 0.5

    assert np.log2(error(1) / error(2)) > 3.7


def test_error_control_follows_a_scalar_in_a_fluid_at_rest(solve):
    """The source starts late, from a scalar that is zero."""
    run = solve(prm(block([2, 2], [1, 1]), {"Viscosity": 1}, {"all": "no slip"}, Method="implicit",
                    Step_control="adaptive", End_time=3, Time_step=0.03),
                {"Scalar c/Diffusivity": 1, "Scalar c/Source": "t > 1 ? a * sin(20 * (t - 1)) : 0",
                 "Output/Probes": "middle: 0.5, 0.5"})
    assert run.final["middle_c"][1] == pytest.approx((1 - np.cos(40)) / 20, rel=2e-3)


@pytest.mark.parametrize("ranks, settings", [
    (1, {}), (2, SPLIT), (2, {"Parallel/Layout": "members"}), (1, {"Solver/Type": "iterative"})])
def test_a_buoyant_flow_resumes_on_any_layout(solve, ranks, settings):
    case = prm(block([4, 4], [1, 1]), {"Viscosity": 0.1, "Forcing": "0; 50 * a * T - c"},
               {"0": wall(Scalars="T: 1"), "1": wall(Scalars="T: 0; c: 1"), "2, 3": "slip"},
               Method="implicit")
    common = {"Scalar T/Diffusivity": 0.1, "Scalar c/Diffusivity": "0.01 * a", "Output/Fluxes": "0",
              "Output/Probes": "here: 0.3, 0.6", "Solver/Tolerance": 1e-11}
    half = solve(case, common | {"Time stepping/End time": 0.04})
    resumed = solve(case, common | settings, "--resume", folder=half.folder, ranks=ranks)
    assert resumed.final.values == pytest.approx(solve(case, common).final.values, rel=1e-7,
                                                 abs=1e-9)


@pytest.mark.parametrize("settings, words", [
    ({"Boundary 0/Scalars": "temp: 1"}, "unknown scalar 'temp'"),
    ({"Flow/Forcing": "0; theta"}, "unknown name 'theta'"),
    ({"Scalar T/Diffusivity": "x - 0.5"}, "must be positive"),
    ({"Scalar u/Diffusivity": 1}, "field of the flow"),
    ({"Scalar c/Source": 1}, "Diffusivity: it is required"),
    ({"Boundary 0/Scalars": "T: 1", "Boundary 0/Scalar fluxes": "T: 1"}, "one of the two"),
])
def test_wrong_scalars_are_refused(solve, settings, words):
    run = solve(prm(block([2, 2], [1, 1]), {"Viscosity": 1}, CHANNEL),
                {"Scalar T/Diffusivity": 1} | settings, code=2)
    assert words in run.stderr and not run.folder.exists()


def test_an_insulated_box_that_is_heated_has_no_steady_state(solve):
    run = solve(steady(block([2, 2], [1, 1]), {"Viscosity": "a"}, {"all": "no slip"}),
                {"Scalar T/Diffusivity": 1, "Scalar T/Source": 1}, code=3)
    assert "every source an outlet or a fixed value" in run.stderr


def test_the_heated_example_balances_its_heat(solve):
    run = solve(PRM / "heated_cavity.prm", {"Discretization/Degree": 3})
    assert np.abs(run.final.filter(like="T_flux").sum(axis=1)).max() < 1e-5
    assert run.final["nusselt"].mean() == pytest.approx(4.5216, rel=0.05)
    assert run.table("sensitivity")["total"].notna().all()
