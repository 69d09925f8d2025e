"""The stress form, torques, and viscosities that depend on the flow."""

import numpy as np
import pytest
from flows import SPLIT, annulus, assert_exact, block, prm, steady

STRESS = {"Viscous form": "stress"}
ROTATION = "-a * (y - 0.3); a * (x - 0.6)"


@pytest.mark.parametrize("dimension, cells", [(2, "simplex"), (2, "hypercube"), (3, "simplex")])
def test_rigid_rotation_feels_no_viscosity(solve, dimension, cells):
    velocity = ROTATION + "; 0" * (dimension - 2)
    case = steady(block([2] * dimension, [1] * dimension, cells),
                  {"Viscosity": "1 + x + 2 * y^2", "Exact velocity": velocity,
                   "Initial velocity": ";".join("0" * dimension),
                   "Exact pressure": "a^2 * ((x - 0.6)^2 + (y - 0.3)^2) / 2"}, {"all": velocity})
    settings = {"Discretization/Degree": 3, "Solver/Tolerance": 1e-11}
    run = solve(case, settings | {"Flow/Viscous form": "stress"})
    assert_exact(run)
    assert "Laplacian" not in run.stderr
    wrong = solve(case, settings)
    assert "Laplacian form" in wrong.stderr and wrong.final["error_pressure_l2"].min() > 0.1


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("form", ["laplacian", "stress"])
def test_the_torque_between_cylinders(solve, form, ranks):
    """4 pi mu (w_2 - w_1) r_1^2 r_2^2 / (r_2^2 - r_1^2) acts on the inner one."""
    final = solve(steady(annulus(), {"Viscosity": 0.5, "Density": 3, "Viscous form": form},
                         {"0": "-a * y; a * x", "1": "-0.2 * y; 0.2 * x"}),
                  SPLIT | {"Discretization/Degree": 4, "Output/Torques": "0: 0, 0; 1: 5, 7",
                           "Output/Wall shear": "0"}, ranks=ranks).final
    exact = np.array([4 * np.pi * 1.5 * (0.2 - a) * 4 / 3 for a in (1, 1.2)])
    assert final["torque_0_z"].values == pytest.approx(exact, rel=1e-6)
    assert final["torque_1_z"].values == pytest.approx(-exact, rel=1e-6)
    assert final["shear_0"].values == pytest.approx(-exact / (2 * np.pi), rel=2e-3)


@pytest.mark.parametrize("form", ["laplacian", "stress"])
@pytest.mark.parametrize("cells", ["simplex", "hypercube"])
def test_torques_on_walls_that_touch_other_boundaries(solve, form, cells):
    """Poiseuille flow under gravity, with p = 2 (1 - x) - 3 y and a shear stress of 1 - 2 y."""
    flow = "y * (1 - y); 0; 0"
    final = solve(steady(block([2, 2, 2], [1, 1, 1], cells),
                         {"Viscosity": 1, "Forcing": "0; -3; 0", "Viscous form": form},
                         {"0": flow, "1": {"Type": "do nothing", "Pressure": "-3 * y"},
                          "2, 3": "no slip", "4, 5": "slip"}),
                  {"Output/Torques": "2: 0, 1, 0; 0: 0, 0, 0; 1: 0, 0, 0; 5: 0, 0, 0"}).final.loc[1]
    exact = {"2": [0.5, 0.5, 2 / 3], "0": [0, -0.25, 0], "1": [0, -0.75, 1], "5": [-0.5, 5 / 12, 0]}
    for side, torque in exact.items():
        assert [final[f"torque_{side}_{c}"] for c in "xyz"] == pytest.approx(torque, abs=1e-6), side


def power_law_channel(**stepping):
    return prm(block([2, 8], [1, 2]),
               STRESS | {"Viscosity": "0.5 * shear_rate^(n - 1)", "Forcing": "1; 0"},
               {"0, 1": "periodic", "2, 3": "no slip"}, "n: 0.4, 0.5, 0.7, 1, 1.5, 2", **stepping)


@pytest.mark.parametrize("stepping", [
    {"Method": "steady"},
    {"Method": "implicit", "End_time": 100, "Time_step": 0.1, "Step_control": "adaptive",
     "Error_tolerance": 1e-2}])
def test_a_power_law_channel_from_rest(solve, stepping):
    """Q = 2 n / (2 n + 1) (G / K)^(1 / n) for a half width of one (Bird, Stewart and Lightfoot)."""
    final = solve(power_law_channel(**stepping),
                  {"Discretization/Degree": 3, "Output/Fluxes": "1", "Output/Forces": "2"}).final
    n = np.array([0.4, 0.5, 0.7, 1, 1.5, 2])
    assert final["flux_1"].values == pytest.approx(2 * n / (2 * n + 1) * 2 ** (1 / n), rel=1e-3)
    assert final["force_2_x"].values == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_independent_settles_on_the_power_law_channel_at_a_long_step(solve, order):
    """With a viscosity from the extrapolated flow, the thickening members would oscillate."""
    case = power_law_channel(Method="independent", End_time=60, Time_step=0.5, Order=order)
    final = solve(case, {"Discretization/Degree": 3, "Output/Fluxes": "1"}).final
    n = np.array([0.4, 0.5, 0.7, 1, 1.5, 2])
    assert final["flux_1"].values == pytest.approx(2 * n / (2 * n + 1) * 2 ** (1 / n), rel=1e-3)


def test_a_stokes_start_has_the_nonlinear_viscosity(solve):
    run = solve(power_law_channel(Method="implicit", End_time=0.02),
                {"Flow/Initial condition": "stokes", "Output/Fluxes": "1",
                 "Discretization/Degree": 3})
    assert run.table("history")["flux_1"][1] == pytest.approx(2, rel=1e-6)


def test_a_developed_power_law_flow_leaves_an_outlet_undisturbed(solve):
    """With n = 1/2 the profile is a cubic on each side of the middle."""
    profile = "a * (1 - abs(y - 1)^3); 0"
    run = solve(steady(block([2, 4], [2, 2]), STRESS | {
        "Viscosity": "shear_rate^-0.5", "Exact velocity": profile, "Initial velocity": "0; 0"},
        {"0": profile, "1": "do nothing", "2, 3": "no slip"}), {"Discretization/Degree": 3})
    assert run.final["error_velocity_l2"].max() < 1e-6


def test_a_viscosity_that_depends_on_a_scalar(solve):
    """Couette flow with nu = exp(-a T) and T = y has u = (exp(a y) - 1) / (exp(a) - 1)."""
    profile = "(exp(a * y) - 1) / (exp(a) - 1); 0"
    run = solve(steady(block([2, 4], [1, 1]), STRESS | {
        "Viscosity": "exp(-a * T)", "Exact velocity": profile, "Initial velocity": "0; 0"},
        {"0, 1": "periodic", "2": "no slip", "3": "1; 0"}),
        {"Discretization/Degree": 5, "Scalar T/Diffusivity": 1, "Boundary 2/Scalars": "T: 0",
         "Boundary 3/Scalars": "T: 1"})
    assert run.final["error_velocity_l2"].max() < 1e-7


@pytest.mark.parametrize("method", ["ensemble", "explicit"])
def test_the_methods_that_share_an_equation_refuse_it(solve, method):
    message = solve(power_law_channel(Method=method), code=2).stderr
    assert "Flow/Viscosity" in message and "Method = implicit" in message
