"""Method = steady, against benchmarks and exact solutions."""

import numpy as np
import pytest
from flows import SPLIT, assert_exact, block, steady
from harness import PRM, ROOT

CHANNEL = {"0": "a * y * (1 - y); 0", "1": "do nothing", "2, 3": "no slip"}
CAVITY = {"0, 1, 2": "no slip", "3": "1; 0"}


def test_benchmark_2d1(solve):
    run = solve(PRM / "cylinder_2d1_steady.prm")
    assert run.final["drag"][1] == pytest.approx(5.57953523384, rel=1e-5)  # Nabh 1998
    assert run.final["lift"][1] == pytest.approx(0.010618948146, rel=1e-3)
    history = run.table("history")
    assert list(history["member"]) == [1, 2, 3, 4]
    assert set(history["step"]) == {1} and set(history["time"]) == {0}


def test_the_cavity_at_5000_converges_from_rest(solve):
    """The least values in the tables of the centre lines, Erturk, Corke and Gökçöl 2005."""
    run = solve(steady(block([16, 16], [1, 1]), {"Viscosity": "1 / Re"}, CAVITY, "Re: 5000"),
                {"Discretization/Degree": 4, "Output/Probes": "low: 0.5, 0.08; right: 0.955, 0.5"})
    assert run.final["low_u"][1] == pytest.approx(-0.4419, abs=0.01)
    assert run.final["right_v"][1] == pytest.approx(-0.5700, abs=0.01)


def test_the_backward_step_at_800_converges_from_rest(solve):
    """Gartling 1990: the flow reattaches at x = 6.10, and leaves the top from 4.85 to 10.48."""
    run = solve(steady({"File": ROOT / "meshes/step.msh"}, {"Viscosity": "1 / Re"},
                       {"inlet": "24 * y * (0.5 - y); 0", "walls": "no slip",
                        "outlet": "do nothing"}, "Re: 800"),
                {"Output/Lines": "low: 1, -0.499 : 15, -0.499 : 1401; "
                                 "high: 1, 0.499 : 15, 0.499 : 1401"})
    low, high = (run.table(f"line_{name}").query("u < 0")["x"] for name in ("low", "high"))
    assert [low.max(), high.min(), high.max()] == pytest.approx([6.10, 4.85, 10.48], rel=0.015)


@pytest.mark.parametrize("ranks, settings", [
    (1, {}), (1, {"Solver/Type": "iterative"}), (2, SPLIT), (2, {"Parallel/Layout": "members"})])
def test_members_far_apart_each_get_their_own_answer(solve, ranks, settings):
    reynolds = [1, 3, 10, 30, 100, 110, 120, 130, 140, 300]
    case = steady(block([8, 8], [1, 1]), {"Viscosity": "1 / Re"}, CAVITY,
                  "Re: " + ", ".join(map(str, reynolds)))
    together = solve(case, settings, ranks=ranks).final["kinetic_energy"]
    marched = solve(case, {"Time stepping/Method": "implicit", "Time stepping/Order": 1,
                           "Time stepping/End time": 300, "Time stepping/Time step": 3})
    assert list(together) == pytest.approx(list(marched.final["kinetic_energy"]), rel=1e-6)


@pytest.mark.parametrize("cells", ["simplex", "hypercube"])
def test_poiseuille_flow_in_3d(solve, cells):
    assert_exact(solve(steady(
        block([2, 2, 2], [1, 1, 1], cells),
        {"Viscosity": 0.01, "Exact velocity": "a * y * (1 - y); 0; 0", "Initial velocity": "0;0;0"},
        {"0": "a * y * (1 - y); 0; 0", "1": "do nothing", "2, 3": "no slip", "4, 5": "slip"})))


def test_a_member_without_a_steady_state_says_so(solve):
    """A net force accelerates a periodic flow for ever."""
    case = steady(block([3, 3], [1, 1]), {"Viscosity": 0.1, "Forcing": "g + sin(2 * pi * y); 0"},
                  {"0, 1": "periodic", "2, 3": "periodic"}, "g: 0, 1, 0")
    message = solve(case, code=3).stderr
    assert "Member 2 did not converge" in message and "every force meets a wall" in message
    members = solve(case, {"Ensemble/On failure": "continue"}, code=3).table("members")
    assert list(members["status"]) == ["finished", "failed", "finished"]
    amplitude = 1 / (0.1 * 4 * np.pi ** 2)
    assert members["kinetic_energy_final"][0] == pytest.approx(amplitude ** 2 / 4, rel=0.05)


@pytest.mark.parametrize("key, value", [
    ("Flow/Forcing", "t; 0"), ("Boundary 0/Velocity", "sin(t); 0"), ("Boundary 1/Pressure", "t"),
    ("Stabilization/Type", "filter")])
def test_what_needs_time_is_refused(solve, key, value):
    run = solve(steady(block([2, 2], [1, 1]), {"Viscosity": 1}, CHANNEL), {key: value}, code=2)
    assert key in run.stderr and "Method = implicit" in run.stderr
    assert not run.folder.exists()


def test_a_finished_run_resumes_to_the_same_results(solve):
    case = steady(block([3, 3], [1, 1]), {"Viscosity": 0.1}, CHANNEL)
    settings = {"Output/Lines": "cut: 0.5, 0 : 0.5, 1 : 5", "Output/Forces": "2"}
    first = solve(case, settings)
    assert solve(case, settings, "--resume", folder=solve(case, settings).folder).matches(
        first.folder, 1e-12, 1e-14)


@pytest.mark.parametrize("speed", ["a * b", "a + (b > 1.5) + sin(9 * j)"])
def test_a_large_sample_gets_its_answers_whether_or_not_they_are_smooth(solve, speed):
    """Members start from an interpolation of others, which must not show in the result."""
    profile = f"({speed}) * y * (1 - y); 0"
    assert_exact(solve(
        steady(block([4, 4], [1, 1]),
               {"Viscosity": "0.01 * b", "Exact velocity": profile, "Initial velocity": "0; 0"},
               CHANNEL | {"0": profile}, ""),
        {"Ensemble/Distributions": "a: uniform(1, 2); b: uniform(1, 2)", "Ensemble/Members": 48,
         "Solver/Tolerance": 1e-11}))
