"""Pressures, flow rates and Windkessels on the boundary, and the density."""

import numpy as np
import pytest
from flows import SPLIT, assert_exact, block, generated, prm, steady
from scipy.integrate import solve_ivp

METHODS = ["ensemble", "implicit", "independent", "explicit"]
FORK = """
Point(1) = {0, -1, 0}; Point(2) = {3, -1, 0}; Point(3) = {5, -3, 0}; Point(4) = {5.7, -2.3, 0};
Point(5) = {3.8, 0, 0}; Point(6) = {6, 2, 0}; Point(7) = {5, 3, 0}; Point(8) = {3, 1, 0};
Point(9) = {0, 1, 0};
For k In {1:9}
  Line(k) = {k, k % 9 + 1};
EndFor
Curve Loop(1) = {1:9}; Plane Surface(1) = {1}; Mesh.MeshSizeMax = 0.5;
Physical Curve("inlet") = {9}; Physical Curve("low") = {3}; Physical Curve("high") = {6};
Physical Curve("wall") = {1, 2, 4, 5, 7, 8}; Physical Surface("fluid") = {1};
"""


def outlet(pressure, kind="do nothing"):
    return {"Type": kind, "Pressure": pressure}


def inlet(rate):
    return {"Type": "flow rate", "Flow rate": rate}


def windkessel(**keys):
    return {"Type": "windkessel"} | {key.replace("_", " "): value for key, value in keys.items()}


@pytest.mark.parametrize("form", ["laplacian", "stress"])
def test_poiseuille_flow_driven_by_pressure(solve, form):
    run = solve(steady(block([3, 3], [2, 1], "simplex"), {
        "Viscosity": 0.5, "Density": "1000 * a", "Viscous form": form, "Initial velocity": "0; 0",
        "Exact velocity": "2 / a * y * (1 - y); 0", "Exact pressure": "5000 - 2000 * x"},
        {"0": outlet(5000), "1": outlet(1000), "2, 3": "no slip"}),
        {"Output/Fluxes": "0, 1", "Output/Forces": "0, 2", "Output/Wall shear": "2",
         "Output/Probes": "middle: 1, 0.5", "Output/Integrals": "work: p",
         "Solver/Tolerance": 1e-13})
    assert_exact(run)
    expected = {"flux_0": -1 / 3.6, "flux_1": 1 / 3.6, "pressure_0": 5000, "pressure_1": 1000,
                "force_0_x": -5000, "force_2_x": 2000, "force_2_y": -6000, "shear_2": 1000,
                "middle_p": 3000, "work": 6000}
    assert run.final.loc[2, list(expected)].to_dict() == pytest.approx(expected, rel=1e-8)
    fields = run.fields
    assert fields.point_data["pressure_2"].ravel() == pytest.approx(5000 - 2000 * fields.points[:,
                                                                                                0])


@pytest.mark.parametrize("method", METHODS)
def test_womersley_flow_driven_by_pressure(solve, method):
    """Between plates at y = 0 and 1, for -dp/dx = a sin(w t). The start has decayed by t = 4."""
    nu, omega = 0.3, 2 * np.pi
    run = solve(prm(block([1, 3], [1, 1]), {"Viscosity": nu, "Density": 2},
                    {"0": outlet("2 * a * sin(2 * pi * t)"), "1": "do nothing", "2, 3": "no slip"},
                    Method=method, End_time=4, Time_step=0.004),
                {"Discretization/Degree": 4, "Output/Lines": "cut: 0.5, 0 : 0.5, 1 : 11"})
    line = run.table("line_cut").query("time == 4 and member == 2")
    k = np.sqrt(1j * omega / nu)
    exact = (1.2 / (1j * omega) * (1 - np.cosh(k * (line["y"].values - 0.5)) / np.cosh(k / 2))).imag
    assert line["u"].values == pytest.approx(exact, abs=5e-4 * np.abs(exact).max())


def test_a_flow_rate_has_the_profile_of_a_rectangular_duct(solve):
    """Shah and London 1978: in a duct of sides 2 : 1, the peak is 1.9918 times the mean speed."""
    run = solve(steady(block([1, 4, 2], [1, 2, 1]), {"Viscosity": 1},
                       {"0": inlet("2 * a"), "1": "do nothing", "2, 3, 4, 5": "no slip"}),
                {"Discretization/Degree": 4, "Output/Fluxes": "0, 1",
                 "Output/Probes": "first: 0, 1, 0.5; last: 1, 1, 0.5"})
    assert list(run.final["flux_0"]) == pytest.approx([-2, -2.4], rel=1e-12)
    assert list(run.final.loc[1, ["first_u", "last_u"]]) == pytest.approx([1.9918] * 2, rel=2e-4)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_flow_rate_has_the_profile_of_a_pipe(solve, ranks):
    mesh = generated("cylinder", "1 : 1", dimension=3) | {
        "Curved boundaries": "0: cylinder 0, 0, 0, 1, 0, 0"}
    run = solve(steady(mesh, {"Viscosity": 1}, {"1": inlet("a * pi"), "2": "do nothing",
                                                "0": "no slip"}),
                SPLIT | {"Discretization/Degree": 4, "Output/Wall shear": "0",
                         "Output/Probes": "half: -1, 0.3, 0.4"}, ranks=ranks)
    assert list(run.final.loc[1, ["half_u", "shear_0"]]) == pytest.approx([1.5, 4], rel=2e-3)


@pytest.mark.parametrize("top, profile",
                         [("slip", "1.5 * y * (2 - y)"), ("no slip", "6 * y * (1 - y)")])
def test_a_flow_rate_beside_a_plane_of_symmetry(solve, top, profile):
    assert_exact(solve(prm(
        block([3, 3], [1, 1], "simplex"), {"Viscosity": 1, "Exact velocity": f"a * {profile}; 0"},
        {"0": inlet("a"), "1": "do nothing", "2": "no slip", "3": top}),
        {"Solver/Tolerance": 1e-11}))


def capacitor(t, rate, resistance, capacitance, drain, start):
    return solve_ivp(lambda s, p: (rate(s) - (p - drain) / resistance) / capacitance, (0, t[-1]),
                     [start], t_eval=t, rtol=1e-11, atol=1e-9).y[0]


@pytest.mark.parametrize("ranks, settings", [
    *((1, {"Time stepping/Method": method}) for method in METHODS[:3]),
    (1, {"Time stepping/Order": 3}), (1, {"Solver/Type": "iterative"}), (2, SPLIT),
    (1, {"Time stepping/Step control": "adaptive", "Time stepping/Error tolerance": 1e-6}),
    (1, {"Flow/Initial condition": "stokes"})])
def test_a_windkessel_follows_its_equation(solve, ranks, settings):
    """Physiological values in centimetres, grams and seconds, with a flow that reverses."""
    run = solve(prm(block([4, 2], [2, 1]), {"Viscosity": 0.04, "Density": 1.06}, {
        "0": inlet("1 + 2 * sin(2 * pi * t)"), "2, 3": "no slip",
        "1": windkessel(Proximal_resistance=5e3, Distal_resistance="4e4 * a", Capacitance=1e-5,
                        Distal_pressure=7e3, Initial_pressure=1e5)},
        Method="implicit", End_time=1, Time_step=0.004), {"Output/Fluxes": "1"} | settings,
        ranks=ranks)
    rows = run.table("history").query("member == 2 and step > 0")
    assert rows["flux_1"].min() < -0.9

    def rate(t):
        return 1 + 2 * np.sin(2 * np.pi * t)

    t = rows["time"].values
    expected = 5e3 * rate(t) + capacitor(t, rate, 4.8e4, 1e-5, 7e3, 1e5)
    assert rows["pressure_1"].values == pytest.approx(expected, abs=4e-4 * expected.max())


def fork(gmsh, **stepping):
    return prm({"File": gmsh(FORK)}, {"Viscosity": 0.04, "Density": 1.06}, {
        "inlet": inlet("4"), "wall": "no slip",
        "low": windkessel(Proximal_resistance="1e4 * a", Distal_resistance="9e4 * a",
                          Capacitance=1e-7),
        "high": windkessel(Proximal_resistance=2e4, Distal_resistance=1.8e5, Capacitance=1e-7)},
        "a: 0.25, 1, 6", **stepping)


@pytest.mark.parametrize("ranks, method, solver", [
    (1, "steady", "direct"), (1, "implicit", "direct"), (1, "implicit", "iterative"),
    (2, "steady", "direct")])
def test_a_bifurcation_splits_the_flow_by_its_resistances(solve, gmsh, ranks, method, solver):
    steps = {} if method == "steady" else {"End_time": 1, "Time_step": 0.02}
    final = solve(fork(gmsh, Method=method, **steps),
                  SPLIT | {"Output/Fluxes": "low, high", "Solver/Type": solver}, ranks=ranks).final
    assert list(final["flux_low"]) == pytest.approx([4 * 2 / (2 + a) for a in (0.25, 1, 6)],
                                                    rel=1e-4)
    assert list(final["flux_low"] + final["flux_high"]) == pytest.approx([4] * 3, rel=1e-8)


def test_a_windkessel_bears_strong_backflow(solve):
    """Fluid is drawn in through it at a Reynolds number of 1,600. As the only outlet it adds just
    a uniform pressure, so the flow is that of the energy-stable open boundary."""
    def energy(outlet):
        return solve(prm(
            block([12, 6], [2, 1]), {"Viscosity": 0.005},
            {"0": inlet("-10 * a * sin(pi * t / 4)"), "2, 3": "no slip", "1": outlet},
            Method="implicit", End_time=1.2, Time_step=0.01), {"Solver/Tolerance": 1e-10}
        ).final["kinetic_energy"].values

    ours = energy(windkessel(Proximal_resistance=1e3, Distal_resistance=1e4, Capacitance=1e-4))
    stable = energy({"Type": "open", "Inertia length": 0, "Backflow width": 1e-9})
    assert ours == pytest.approx(stable, rel=1e-5)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_windkessel_resumes(solve, gmsh, ranks):
    case, settings = fork(gmsh, Method="implicit"), {"Output/Fluxes": "low",
                                                     "Solver/Tolerance": 1e-11}
    half = solve(case, settings | {"Time stepping/End time": 0.04})
    resumed = solve(case, settings | SPLIT, "--resume", folder=half.folder, ranks=ranks)
    assert resumed.final.values == pytest.approx(solve(case, settings).final.values, rel=1e-7)


@pytest.mark.parametrize("boundaries, words", [
    ({"1": windkessel(Distal_resistance="1.1 - a")}, ["Distal resistance", "member 2", "negative"]),
    ({"1": windkessel(Capacitance="x")}, ["Capacitance", "x, y or z"]),
    ({"1": inlet("-1.002 * a")}, ["closed", "net outflow"]),
])
def test_wrong_outlets_are_refused_before_the_run(solve, boundaries, words):
    run = solve(prm(block([2, 2], [1, 1]), {"Viscosity": 1},
                    {"0": inlet("a"), "2, 3": "no slip"} | boundaries), code=2)
    assert all(word in run.stderr for word in [".prm:", *words]), run.stderr
    assert not run.folder.exists()


def test_flow_rates_that_balance_may_close_a_domain(solve):
    assert_exact(solve(steady(
        block([2, 2], [1, 1]), {"Viscosity": 1, "Exact velocity": "6 * a * y * (1 - y); 0"},
        {"0": inlet("a"), "1": inlet("-a"), "2, 3": "no slip"})))
