"""The methods against FreeFEM's values, exact solutions, and each other."""

import numpy as np
import pandas as pd
import pytest

from flows import box
from harness import CASES, ROOT

REVERSAL = CASES / "reversal.prm"
CLOSED = REVERSAL.read_text().replace("../..", str(ROOT)).replace(
    "Boundary inlet", "Boundary inlet, outlet").replace(
    "subsection Boundary outlet\n  set Type           = open\n  set Backflow width = 0.1\nend\n",
    "")
FIRST, SKEW = {"Time stepping/Order": 1}, {"Time stepping/Fluctuation form": "skew"}
METHOD, STEP = "Time stepping/Method", "Time stepping/Time step"
CONTROL, END = "Time stepping/Step control", "Time stepping/End time"
MEMBERS = "Ensemble/Parameters"
ALGORITHMS = {
    "alg1": (CLOSED, FIRST), "alg2": (REVERSAL, FIRST), "alg3": (REVERSAL, FIRST | SKEW),
    "alg4": (CLOSED, {}), "alg5": (REVERSAL, {}), "alg6": (REVERSAL, SKEW),
    "independent": (REVERSAL, {METHOD: "independent"}),
    "implicit": (REVERSAL, {METHOD: "implicit"}),
}
MANUFACTURED = ROOT / "prm/convergence.prm"
COARSE = {"Mesh/Generator arguments": "4, 4 : 0, 0 : 1, 1 : false"}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_reversal_matches_freefem(solve, name):
    assert solve(*ALGORITHMS[name]).matches(CASES / "reversal" / name, rtol=0, atol=1e-7)


def test_no_reuse_factorizes_once_a_step(solve):
    run = solve(REVERSAL, {"Solver/Reuse factorization": "false"})
    assert run.matches(CASES / "reversal/alg5", rtol=0, atol=1e-7)
    assert list(run.table("steps").factorizations) == [1] * 35


def test_manufactured_errors(solve):
    """The values are FreeFEM's, from cases/convergence.edp."""
    final = solve(MANUFACTURED, {"Solver/Tolerance": 1e-8}).final
    assert list(final.error_velocity_l2) == pytest.approx([1.07365e-5, 7.85479e-6], rel=1e-3)
    assert list(final.error_pressure_l2) == pytest.approx([4.24838e-3, 3.22018e-3], rel=1e-4)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("settings", [
    {}, {METHOD: "implicit"}, {METHOD: "independent"}, {METHOD: "explicit"},
    {"Time stepping/Implicit viscosity": "mean", "Time stepping/Gamma": "auto"},
    {"Flow/Grad-div": 1},
], ids=str)
def test_order_in_time(solve, order, settings):
    coarse, fine = (
        solve(MANUFACTURED, COARSE | settings | {STEP: step, "Time stepping/Order": order})
        .table("history").groupby("member").max() for step in (0.01, 0.005))
    for error in ("error_velocity_l2", "error_pressure_l2"):
        assert np.log2(coarse[error] / fine[error]).values == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("order", [1, 2])
def test_order_across_a_halving(solve, order):
    """The Courant limit shrinks with the step, so each run halves at about the same time."""
    runs = [solve(MANUFACTURED, COARSE | {
        METHOD: "explicit", CONTROL: "halve", STEP: step, END: 2.4, "Time stepping/Order": order,
        "Time stepping/Courant limit": 25 * step}) for step in (0.01, 0.005)]
    errors = []
    for run in runs:
        (halving,) = run.summary["halvings"]
        assert 1 < halving["time"] < 2.3
        history = run.table("history")
        errors.append(history[history.time > halving["time"]].error_pressure_l2.max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("cells", ["simplex", "hypercube"])
@pytest.mark.parametrize("case, level", [("kovasznay", 2), ("ethier_steinman", 1)])
def test_third_order_in_space(solve, case, level, cells):
    coarse, fine = (solve(ROOT / f"prm/{case}.prm",
                          {"Mesh/Refinements": refinements, "Mesh/Cell type": cells}).final
                    for refinements in (level, level + 1))
    rates = np.log2(coarse / fine)
    assert rates.error_velocity_l2.min() > 2.9
    assert rates.error_velocity_h1.min() > 1.9
    assert rates.error_pressure_l2.min() > 1.9


def test_monitor_on_the_cylinder(solve):
    """lambda_1 and sigma are the paper's; the times are an independent prototype's."""
    run = solve(ROOT / "prm/cylinder.prm", {END: 2.5, "Output/Field interval": 0})
    summary = run.summary
    assert summary["lambda_1"] == pytest.approx(59.3467, abs=1e-3)
    assert summary["sigma"] == 0.75
    assert [(h["time"], h["time_step"]) for h in summary["halvings"]] == [
        (pytest.approx(1.908), 0.002), (pytest.approx(2.446), 0.001)]
    assert "member 1 fails the volume condition" in run.stdout
    assert run.table("steps").filter(like="stability").values.max() <= 1


def members(*rows):
    columns = zip(("nu", "a", "f"), zip(*rows))
    lists = (f"{name}: {', '.join(map(str, values))}" for name, values in columns)
    return {MEMBERS: "; ".join(lists)}


@pytest.mark.parametrize("count", [2, 9, 17])
def test_identical_members_equal_a_single_run(solve, count):
    one = solve(REVERSAL, members((0.01, 0.5, 0.3))).final.values
    many = solve(REVERSAL, members(*[(0.01, 0.5, 0.3)] * count)).final.values
    assert many == pytest.approx(np.repeat(one, count, axis=0), abs=1e-6)


def test_order_of_members_and_number_of_threads_do_not_matter(solve):
    random = np.random.default_rng(1)
    rows = random.uniform((0.005, 0.45, -0.3), (0.01, 0.55, 0.3), (19, 3))
    order = random.permutation(19)
    first = solve(REVERSAL, members(*rows), "--threads", 1).final.values
    second = solve(REVERSAL, members(*rows[order]), "--threads", 2).final.values
    assert second == pytest.approx(first[order], abs=1e-6)


def test_groups_are_separate_ensembles(solve):
    rows = [(0.01, 0.5, 0), (0.4, 0.5, 0.1), (0.008, 0.55, 0.3), (0.2, 0.42, -0.2)]
    halve = {CONTROL: "halve", END: 0.1}
    together = solve(REVERSAL, members(*rows) | halve | {"Ensemble/Groups": 2}).final.values
    for first in (0, 1):
        alone = solve(REVERSAL, members(*rows[first::2]) | halve).final.values
        assert together[first::2] == pytest.approx(alone, abs=1e-5)


@pytest.mark.parametrize("ratio", [100, 10000])
def test_implicit_members_do_not_depend_on_their_companions(solve, ratio):
    rows = [(0.005, 0.42, -0.2), (0.005 * ratio**0.5, 0.5, 0), (0.005 * ratio, 0.5, 0)]
    run = solve(REVERSAL, members(*rows) | {METHOD: "implicit"})
    expected = pd.read_csv(CASES / "reversal/implicit/history.csv", comment="#").iloc[2, 2:]
    assert run.final.loc[1, expected.index].values == pytest.approx(expected.values, abs=1e-7)


def test_implicit_cuts_a_step_that_does_not_converge(solve):
    run = solve(REVERSAL, members((0.001, 3, 0)) | {
        METHOD: "implicit", CONTROL: "halve", STEP: 0.2, END: 0.4, "Solver/Maximum iterations": 12})
    assert {halving["condition"] for halving in run.summary["halvings"]} == {"convergence"}
    assert run.summary["time"] == 0.4


def test_adaptive_step_grows_again_and_hits_output_times(solve):
    run = solve(REVERSAL, {CONTROL: "adaptive", END: 1, "Output/History interval": 0.13,
                           MEMBERS: "nu: 0.01, 0.008; a: 0.3, 0.8; f: 0, 0"})
    steps = run.table("steps")
    assert steps.filter(like="stability").values.max() <= 1
    smallest = steps[steps.time < 0.4].time_step.min()
    assert smallest <= 0.02 / 4 and steps[steps.time > 0.4].time_step.max() > 2 * smallest
    times = [*np.arange(0, 1, 0.13), 1]
    assert list(run.table("statistics").time) == pytest.approx(times, abs=1e-14)
    assert run.stdout.count("Method = implicit") <= 1


def test_adaptive_implicit_follows_its_tolerance(solve):
    """A hundredth of the local error takes 100^(1/3) times the steps, at order 2."""
    loose, tight = (solve(MANUFACTURED, COARSE | {
        METHOD: "implicit", CONTROL: "adaptive", STEP: 0.002, END: 20,
        "Time stepping/Error tolerance": tolerance}) for tolerance in (1e-4, 1e-6))
    assert tight.summary["steps"] / loose.summary["steps"] == pytest.approx(100**(1 / 3), rel=0.25)
    worst = [run.table("history").error_pressure_l2.max() for run in (loose, tight)]
    assert worst[0] / worst[1] == pytest.approx(100**(2 / 3), rel=0.5)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_independent_keeps_its_order_with_a_nonlinear_viscosity(solve, order):
    """Against `implicit` at a far shorter step, for a smooth flow in the stress form."""
    flow = {"Viscosity": "0.02 * a * (1 + (1 + shear_rate^2)^-0.3)", "Viscous form": "stress",
            "Forcing": "20 * t^3 * sin(pi * y) * (1 + x); 0"}
    case = box(flow, {"0, 1": "do nothing", "2, 3": "no slip"}, End_time=0.5)

    def energy(method, steps, of_order):
        return solve(case, {"Time stepping/Method": method, "Time stepping/Order": of_order,
                            "Time stepping/Time step": 0.5 / steps, "Solver/Tolerance": 1e-12}
                     ).final.kinetic_energy[2]

    reference = energy("implicit", 1000, 3)
    coarse, fine = (energy("independent", steps, order) - reference for steps in (40, 80))
    assert coarse / fine == pytest.approx(2**order, rel=0.1)
