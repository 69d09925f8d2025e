"""A run that ends well has every field, and the forces, within the tolerance."""

import re
import signal
import subprocess

import numpy as np
import pytest
from flows import FAULTS, SPLIT, block, steady
from harness import ENVIRONMENT, command

STEADY = {"Time stepping/Method": "steady"}


@pytest.mark.parametrize("settings, ranks", [
    ({}, 1), ({"Mesh/Cell type": "simplex", "Discretization/Degree": 3}, 1), (SPLIT, 2),
    ({"Solver/Type": "iterative"}, 1)], ids=str)
def test_the_pressure_of_displaced_members_converges(solve, settings, ranks):
    history = solve(FAULTS / "pressure_unconverged.prm", settings, ranks=ranks).table("history")
    assert history.error.abs().max() < 1e-6  # The tolerance, of a pressure of 100.


def test_so_does_a_steady_one_that_the_velocity_does_not_feel(solve):
    """A fluid at rest under a force along x, in channels of three lengths."""
    final = solve(steady(block([3, 2], [1, 1]) | {"Displacement": "(a - 1) * x; 0"},
                         {"Viscosity": 1, "Forcing": "1; 0"},
                         {"0": "do nothing", "1, 2, 3": "no slip"}, "a: 0.7, 1, 1.5"),
                  {"Output/Forces": "1"}).final
    assert list(final.force_1_x) == pytest.approx([0.7, 1, 1.5], rel=1e-7)


def buckingham_reiner(yield_stress):
    """The flux between plates at y = -1 and 1, for a pressure gradient and a viscosity of 1."""
    return 2 / 3 * (1 - 1.5 * yield_stress + 0.5 * yield_stress ** 3)


@pytest.mark.parametrize("stresses, settings, ranks", [
    ([0.25, 0.37, 0.6, 0.75], {}, 1), ([0.25, 0.75], {"Mesh/Cell type": "simplex"}, 1),
    ([0.5], SPLIT, 2)])
def test_bingham_fluids_flow_as_buckingham_and_reiner_found(solve, stresses, settings, ranks):
    stresses = np.array(stresses)
    run = solve(FAULTS / "bingham_steady.prm", settings | {
        "Flow/Viscosity": "1 + tau / shear_rate",
        "Ensemble/Parameters": "tau: " + ", ".join(map(str, stresses))}, ranks=ranks)
    assert run.final.flux_1.values == pytest.approx(buckingham_reiner(stresses), abs=5e-4)
    assert (run.final.force_2_x + run.final.force_3_x).values == pytest.approx(4, rel=1e-6)
    assert run.stderr == ""


def test_a_bingham_fluid_gives_the_same_in_other_units(solve):
    fast = solve(FAULTS / "bingham_steady.prm", {
        "Flow/Viscosity": "1e3 + 0.6e6 / shear_rate", "Boundary 0/Pressure": 2e6}).final
    plain = solve(FAULTS / "bingham_steady.prm").final
    assert plain.flux_1[1] == pytest.approx(buckingham_reiner(0.6), rel=3e-3)
    assert fast.flux_1[1] == pytest.approx(1e3 * plain.flux_1[1], rel=1e-6)


def test_a_herschel_bulkley_fluid_has_its_exact_flux(solve):
    """With n = 1/2 the shear rate is (y - tau)^2 outside the plug."""
    tau = 0.5
    run = solve(FAULTS / "bingham_steady.prm",
                {"Flow/Viscosity": f"shear_rate^-0.5 + {tau} / shear_rate",
                 "Discretization/Degree": 3})
    exact = 2 * ((1 - tau) ** 4 / 4 + tau * (1 - tau) ** 3 / 3)
    assert run.final.flux_1[1] == pytest.approx(exact, rel=1e-3)


def test_a_member_without_a_yield_stress_is_not_regularized_for_its_companion(solve):
    def energy(members):
        return solve(steady(block([4, 4], [1, 1]),
                            {"Viscosity": "shear_rate^-0.7 + tau / shear_rate",
                             "Viscous form": "stress"},
                            {"3": "x * (1 - x); 0", "0, 1, 2": "no slip"}, members)
                     ).final.kinetic_energy[1]

    assert energy("tau: 0, 1") == pytest.approx(energy("tau: 0"), rel=1e-7)


def test_a_bingham_fluid_starts_from_rest(solve):
    run = solve(FAULTS / "bingham_from_rest.prm")
    assert run.final.Q[1] == pytest.approx(buckingham_reiner(0.5), rel=1e-4)


def test_bingham_fluids_start_from_their_stokes_flows(solve):
    run = solve(FAULTS / "bingham_from_rest.prm", {
        "Flow/Viscosity": "1 + tau / shear_rate", "Ensemble/Parameters": "tau: 0.3, 0.6",
        "Flow/Initial condition": "stokes", "Time stepping/End time": 0.1})
    start = run.table("history").query("step == 0").Q.values
    assert start == pytest.approx(buckingham_reiner(np.array([0.3, 0.6])), abs=5e-4)


def test_a_viscosity_beyond_the_solver_is_refused_by_name(solve):
    run = solve(FAULTS / "bingham_steady.prm", {"Flow/Least shear rate": 1e-10}, code=3)
    assert "Least shear rate" in run.stderr


def test_a_fluid_that_does_not_yield_gets_a_warning(solve):
    run = solve(FAULTS / "bingham_steady.prm", {"Flow/Viscosity": "1 + 1.5 / shear_rate"})
    assert run.final.flux_1[1] < 1e-4 and "member 1 barely yields" in run.stderr


CAVITIES = steady(block([20, 20], [1, 1]), {"Viscosity": "1 / Re", "Grad-div": 0.01},
                  {"3": "1; 0", "0, 1, 2": "no slip"}, "Re: 100, 400, 2000, 3000, 4000")


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_steady_run_goes_on_from_each_of_its_checkpoints(solve, ranks):
    """It pauses after each iteration, and loses none."""
    case = CAVITIES.replace("20, 20", "8, 8").replace("2000, 3000, 4000", "600, 800, 1000")
    paused = solve(case, {"Output/Checkpoint minutes": 1e-12, "Parallel/Layout": "members"},
                   ranks=ranks)
    assert paused.final.values == pytest.approx(solve(case).final.values, rel=1e-6)


def test_a_steady_run_shows_its_residuals_and_resumes_where_it_stopped(solve, tmp_path):
    case, folder = tmp_path / "cavities.prm", tmp_path / "stopped"
    case.write_text(CAVITIES)
    with subprocess.Popen(command(case, "--output", folder), env=ENVIRONMENT,
                          text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        for line in process.stdout:
            if re.search(r"member 3  iteration 5  residual \d", line):
                process.send_signal(signal.SIGTERM)
        message = process.stderr.read()
    assert process.returncode == 128 + signal.SIGTERM
    place = re.search(r"Stopped (with \d of 5 members solved.*?) by a signal", message)[1]

    resumed, whole = solve(case, {}, "--resume", folder=folder), solve(case)
    assert place in resumed.stdout and "member 3  iteration 1 " not in resumed.stdout
    assert resumed.final.values == pytest.approx(whole.final.values, rel=1e-6)
