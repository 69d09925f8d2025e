"""Boundary conditions, coefficients and stabilizations, on flows that are known."""

import meshio
import numpy as np
import pytest

from flows import assert_exact, box
from harness import CASES, ROOT


@pytest.mark.parametrize("cells", ["simplex", "hypercube"])
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("dimension", [2, 3])
def test_periodic_half_channel_with_a_slip_wall(solve, cells, ranks, dimension):
    zeros = "; 0" * (dimension - 1)
    sides = {"0, 1": "periodic", "2": "no slip", "3": "slip"} | (
        {"4, 5": "periodic"} if dimension == 3 else {})
    flow = {"Viscosity": "a / 10", "Forcing": "0.2 * a^2" + zeros, "Exact pressure": 0,
            "Exact velocity": "a * y * (2 - y)" + zeros}
    run = solve(box(flow, sides, cells, dimension),
                {"Parallel/Layout": "mesh", "Output/Forces": 2}, ranks=ranks)
    assert_exact(run)
    assert list(run.final.force_2_x) == pytest.approx([0.2, 0.2 * 1.2**2])


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("viscosity, forcing", [
    ("a^4", "0"), ("a * (1 + y)", "a^2 * (1 + 4 * y) - 2 * a^5")])
def test_stokes_start(solve, solver, viscosity, forcing):
    profile = "a * y * (1 - y); 0"
    flow = {"Viscosity": viscosity, "Initial condition": "stokes", "Forcing": forcing + "; 0",
            "Exact velocity": profile, "Exact pressure": "2 * a^5 * (1 - x)"}
    run = solve(box(flow, {"0": profile, "1": "do nothing", "2, 3": "no slip"}),
                {"Solver/Type": solver, "Solver/Tolerance": 1e-10})
    assert_exact(run)


@pytest.mark.parametrize("method", ["ensemble", "implicit", "independent", "explicit"])
def test_viscosity_that_varies_in_space_and_time(solve, method):
    """The members' viscosities cross, so the largest is another member's from point to point."""
    velocity = "a * y^2 * (1 + t); 0"
    flow = {"Viscosity": "2 + (j - 1.5) * (y - 0.5) * cos(9 * t)", "Exact velocity": velocity,
            "Exact pressure": 0,
            "Forcing": "a * y^2"
                       " - 2 * a * (1 + t) * (2 + (j - 1.5) * (2 * y - 0.5) * cos(9 * t)); 0"}
    assert_exact(solve(box(flow, {"all": velocity}, Method=method)))


def test_slip_on_a_curved_wall_keeps_a_rigid_rotation(solve):
    """With the Laplacian form, slip means no normal derivative; so the viscosity is kept small."""
    flow = {"Viscosity": 1e-10, "Exact velocity": "-a * y; a * x", "Forcing": "-a^2 * x; -a^2 * y"}
    case = box(flow, {"all": "slip"}, "hypercube", Method="implicit")
    run = solve(case, {"Mesh/Generator": "hyper_ball",
                       "Mesh/Generator arguments": "0, 0 : 1 : false",
                       "Mesh/Curved boundaries": "all: circle 0, 0", "Mesh/Refinements": 3})
    assert_exact(run)


def test_grad_div_shields_the_velocity_from_a_large_pressure(solve):
    flow = {"Viscosity": 0.001, "Forcing": "3 * a * x^2 * y; a * x^3", "Exact velocity": "0; 0"}
    plain, shielded = (solve(box(flow | {"Grad-div": value}, {"all": "no slip"})).final
                       for value in (0, 10))
    assert (shielded.error_velocity_l2 < plain.error_velocity_l2 / 10).all()


def test_open_boundary_bears_backflow_that_do_nothing_does_not(solve):
    settings = {"Ensemble/Parameters": "nu: 0.001; a: 2; f: 0", "Time stepping/End time": 3,
                "Time stepping/Time step": 0.004, "Time stepping/Gamma": 1,
                "Boundary inlet/Velocity": "-a * 6 / H^2 * min(4 * t, 1) * y * (H - y); 0"}
    inflow_energy = 0.6 * 2**2 * 2.2 * 0.41
    run = solve(CASES / "reversal.prm", settings)
    assert run.table("history").kinetic_energy.max() < 1.5 * inflow_energy
    # Once the energy has exploded, rounding decides whether the run breaks down or goes on.
    run = solve(CASES / "reversal.prm", settings | {"Boundary outlet/Type": "do nothing"},
                code=(0, 3))
    assert run.table("history").kinetic_energy.max() > 100 * inflow_energy


@pytest.mark.parametrize("stabilization", ["filter", "eddy viscosity"])
def test_stabilization_damps_the_wiggles_of_a_coarse_mesh(solve, stabilization):
    """The exact cross flow rises steadily to a boundary layer that the mesh cannot hold."""
    layer = "1; a * exp(500 * (x - 1))"
    case = box({"Viscosity": 0.002, "Initial velocity": "1; 0"},
               {"0, 1": layer, "2, 3": "periodic"}, "hypercube", members="a: 0.2, 0.6",
               End_time=3, Method="implicit")

    def undershoot(settings):
        run = solve(case, {"Mesh/Refinements": 2} | settings)
        fields = meshio.read(sorted(run.folder.glob("**/*.vtu"))[-1])
        upstream = fields.points[:, 0] < 0.7
        return np.abs(fields.point_data["velocity_mean"][upstream, 1]).max()

    plain = undershoot({})
    assert plain > 0.02
    assert undershoot({"Stabilization/Type": stabilization}) < plain / 4


def test_adaptivity_keeps_an_exact_flow(solve):
    velocity = "a * y * (1 - y) * (1 + t); 0"
    flow = {"Viscosity": 1, "Exact velocity": velocity, "Forcing": "a * y * (1 - y); 0",
            "Exact pressure": "2 * a * (1 + t) * (1 - x)"}
    run = solve(box(flow, {"0": velocity, "1": "do nothing", "2, 3": "no slip"}, "hypercube"),
                {"Adaptivity/Interval": 0.02, "Solver/Tolerance": 1e-10})
    assert_exact(run)
    assert run.table("steps").unknowns.nunique() > 2


def test_adaptive_cylinder_reaches_the_published_drag(solve):
    run = solve(ROOT / "prm/cylinder_adaptive.prm", {"Time stepping/End time": 16})
    assert run.final.drag[1] == pytest.approx(5.57953523384, rel=1e-4)


# Plug flow with speed a exp(b), through a unit square: twice its energy is a^2 exp(2 b).
def plug_flow(solve, sampling, members, seed=1):
    case = box({"Viscosity": 1, "Exact velocity": "a * exp(b); 0"}, {"all": "a * exp(b); 0"},
               members="", End_time=0.02, Method="implicit")
    run = solve(case, {"Ensemble/Distributions": "a: normal(1, 0.2); b: uniform(0, 1)",
                       "Ensemble/Sampling": sampling, "Ensemble/Members": members,
                       "Ensemble/Seed": seed, "Output/Probes": "c: 0.5, 0.5",
                       "Output/Derived": "square: (c_u / exp(b))^2"})
    return run.table("statistics").iloc[-1]


def test_gauss_statistics_of_a_flow_are_exact(solve):
    statistics = plug_flow(solve, "gauss", 9)
    assert statistics.square_mean == pytest.approx(1 + 0.2**2, rel=1e-8)
    assert statistics.square_std == pytest.approx(np.sqrt(4 * 0.2**2 + 2 * 0.2**4), rel=1e-7)
    assert plug_flow(solve, "gauss", 36).c_u_mean == pytest.approx(np.e - 1, rel=1e-8)


@pytest.mark.parametrize("sampling, least, most", [
    ("random", 0.25, 0.75), ("latin hypercube", 0.35, 1), ("sobol", 0.85, 1.6)])
def test_samplers_converge_on_a_flow(solve, sampling, least, most):
    errors = [np.linalg.norm([plug_flow(solve, sampling, members, seed).c_u_mean - (np.e - 1)
                              for seed in range(1, 5)]) for members in (8, 2048)]
    assert least < np.log(errors[0] / errors[1]) / np.log(2048 / 8) < most


ERROR_CONTROL = {"Method": "implicit", "Step_control": "adaptive"}
RAMP = "a * min(1, max(0, t - 0.5))"


@pytest.mark.parametrize("flow, sides", [
    ({}, {"0": RAMP + "; 0", "1": "do nothing", "2, 3": "slip"}),
    ({"Forcing": "(t > 0.5) * (t - 0.5) * a / 1.125; 0"}, {"0, 1": "periodic", "2, 3": "slip"}),
], ids=["inflow", "force"])
def test_error_control_lets_a_flow_leave_rest(solve, flow, sides):
    """Both end as the uniform flow u = a."""
    run = solve(box({"Viscosity": 0.01} | flow, sides, End_time=2, **ERROR_CONTROL))
    assert list(run.final.kinetic_energy) == pytest.approx([0.5, 0.72], rel=2e-3)


def test_error_control_bears_a_member_at_rest_under_gravity(solve):
    sides = {"0, 1, 2": "no slip", "3": "a * x * (1 - x) * t; 0"}
    run = solve(box({"Viscosity": 0.01, "Forcing": "0; -9.81"}, sides, members="a: 0, 1",
                    End_time=1, **ERROR_CONTROL))
    resting, moving = run.final.kinetic_energy
    assert resting < 1e-20 and moving > 1e-4


def test_error_control_does_not_step_over_a_pulse(solve):
    sides = {"0": "a * (1 + exp(-((t - 16) / 0.2)^2)); 0", "1": "do nothing", "2, 3": "slip"}
    run = solve(box({"Viscosity": 0.1, "Initial velocity": "a; 0"}, sides, End_time=20,
                    **ERROR_CONTROL))
    assert list(run.table("members").kinetic_energy_max) == pytest.approx([2, 2.88], rel=5e-3)


def test_first_steps_that_are_far_too_long_are_named(solve):
    case = box({"Viscosity": 0.1, "Forcing": "a * cos(5 * t); 0"},
               {"0, 1": "periodic", "2, 3": "slip"}, End_time=2, **ERROR_CONTROL)
    assert "lower the Time step" in solve(case, {"Time stepping/Time step": 0.3}).stderr
    assert solve(case, {"Time stepping/Time step": 0.003}).stderr == ""


def test_output_times_that_nearly_coincide_share_a_step(solve):
    case = box({"Viscosity": 0.1}, {"all": "a; 0"}, End_time=1.2, Step_control="adaptive")
    run = solve(case, {"Output/History interval": 0.1, "Output/Field interval": 0.33333333})
    assert run.table("steps").time_step.min() > 0.01


def test_a_short_inflow_into_a_closed_box_is_an_error(solve):
    sides = {"0": "y * (1 - y) * max(0, 1 - abs(t - 0.4) / 0.03); 0", "1, 2, 3": "no slip"}
    run = solve(box({"Viscosity": 0.1}, sides, End_time=1), code=2)
    assert "net inflow" in run.stderr and "t = 0.38" in run.stderr


def test_flux_that_the_corners_cut_off_is_named(solve):
    """Simpson's rule loses 1/9 of the plug flow on three cells: 1/17 of all that crosses."""
    sides = {"0": "1; 0", "1": "6 * y * (1 - y); 0", "2, 3": "no slip"}
    assert "net flux of 5.9%" in solve(box({"Viscosity": 0.1}, sides)).stderr


@pytest.mark.parametrize("layout", ["mesh", "members"])
@pytest.mark.mpi
def test_members_of_equal_mean_viscosity_keep_their_groups(solve, layout):
    case = box({"Viscosity": "0.05 * (1 + a * (x - 0.5))"},
               {"0, 1, 2": "no slip", "3": "x^2 * (1 - x)^2; 0"}, "hypercube",
               members="a: -0.9, -0.6, -0.3, 0.1, 0.3, 0.6, 0.8, 0.9", End_time=0.2)
    settings = {"Ensemble/Groups": 2, "Adaptivity/Interval": 0.06, "Adaptivity/Refine fraction": 1,
                "Adaptivity/Coarsen fraction": 0, "Adaptivity/Levels": 2}
    split = solve(case, settings | {"Parallel/Layout": layout}, ranks=2)
    assert list(split.final.kinetic_energy) == pytest.approx(
        list(solve(case, settings).final.kinetic_energy), rel=1e-6)


def test_a_later_end_time_that_changes_gamma_says_so(solve, tmp_path):
    case = box({"Viscosity": "0.05 * (1 + 10 * a * t)"}, {"all": "y; 0"}, members="a: 0, 1")
    solve(case, folder=tmp_path / "run")
    later = solve(case, {"Time stepping/End time": 0.3}, "--resume", folder=tmp_path / "run")
    assert "Gamma from 1 to 1.5" in later.stderr
