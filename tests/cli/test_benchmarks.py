"""Short versions of the published cases; docs/validation.md has the full ones and the sources."""

import subprocess

import numpy as np
import pytest
from pytest import approx

from harness import BINARY, ENVIRONMENT, ROOT, call, outside_file

PRM = ROOT / "prm"
EIGHT = {"Ensemble/Parameters": "a: 1.2, 1.4, 1.6, 1.8, 0.8, 0.6, 0.4, 0.2"}


def crossings(x, y):
    x, y = np.asarray(x), np.asarray(y)
    i = np.flatnonzero(y[:-1] * y[1:] < 0)
    return x[i] - y[i] * (x[i + 1] - x[i]) / (y[i + 1] - y[i])


@pytest.mark.parametrize("case", sorted(PRM.glob("*.prm")), ids=lambda path: path.stem)
def test_every_case_is_valid(case):
    result = call(case, "--validate")
    assert result.returncode == 0, result.stderr


def test_2d1(solve):
    ours = solve(PRM / "cylinder_2d1.prm").final.loc[1]
    assert ours.drag == approx(5.57953523384, rel=1e-3)
    assert ours.lift == approx(0.010618948146, rel=0.03)
    assert ours.pressure_drop == approx(0.11752016697, rel=0.01)


def test_2d1_on_a_mesh_made_elsewhere(solve):
    text = (PRM / "cylinder_2d1.prm").read_text()
    for name, number in [("Boundary inlet", "Boundary 1"), ("Boundary outlet", "Boundary 2"),
                         ("walls, cylinder", "3, 4"), ("= cylinder", "= 4"),
                         ("force_cylinder", "force_4")]:
        text = text.replace(name, number)
    run = solve(text, {"Mesh/File": outside_file("meshes/redbkit_dfg2d.msh")})
    assert run.final.drag[1] == approx(5.57953523384, rel=2e-3)


def test_3d_1z_at_degree_3(solve):
    """Braack and Richter (2006) for the drag, and Schäfer and Turek's intervals."""
    ours = solve(PRM / "cylinder_3d_fast.prm").final.loc[1]
    assert ours.drag == approx(6.18533, rel=1.5e-3)
    assert 0.008 < ours.lift < 0.010
    assert 0.165 < ours.pressure_drop < 0.175


def test_with_grad_div_the_papers_step_holds_past_the_peak_drag(solve):
    """The paper halves first at t = 4.532."""
    run = solve(PRM / "cylinder_paper_3_fast.prm", {"Time stepping/End time": 4})
    assert run.summary["steps"] == 1000
    assert run.table("members").drag_max[0] == approx(2.950921575, rel=1.5e-3)


def test_2d2_sheds_at_the_published_frequency(solve):
    run = solve(PRM / "cylinder_2d2.prm", {
        "Mesh/File": ROOT / "meshes/cylinder.msh", "Time stepping/Time step": 0.005,
        "Time stepping/End time": 5, "Output/Statistics start": 4.3})
    late = run.table("history").query("time >= 4.3")
    assert 0.1 / np.diff(crossings(late.time, late.lift)[::2]).mean() == approx(0.30184, rel=0.01)
    assert late.drag.max() == approx(3.22739, rel=0.01)


def test_2d3_as_one_of_seven_members(solve):
    run = solve(PRM / "cylinder_implicit.prm")
    assert run.summary["steps"] == 2000
    assert run.summary["factorizations"] <= 200
    ours = run.table("members").iloc[0]
    assert ours.drag_max == approx(2.950921575, rel=3e-3)
    assert ours.drag_time_of_max == approx(3.93625, abs=0.004)
    assert ours.pressure_drop_final == approx(-0.1116, rel=5e-3)
    # This mesh and step are too coarse for the lift's size, but not for its timing.
    assert ours.lift_time_of_max == approx(5.693125, abs=0.03)


@pytest.mark.parametrize("reynolds, extremes", [(100, [-0.2140424, 0.1795728, -0.2538030]),
                                                (1000, [-0.3885698, 0.3769447, -0.5270771])])
def test_cavity(solve, reynolds, extremes):
    ours = solve(PRM / f"cavity_{reynolds}.prm", {"Mesh/Refinements": 5}).final.loc[1]
    assert [ours.low_u, ours.left_v, ours.right_v] == approx(extremes, rel=0.01)


@pytest.mark.parametrize("settings", [{}, {**EIGHT, "Time stepping/Gamma": 1},
                                      {**EIGHT, "Time stepping/Gamma": 2}])
def test_the_convergence_study_is_of_second_order(solve, settings):
    coarse, fine = (solve(PRM / "convergence.prm", {**settings, "Time stepping/Time step": step})
                    .final for step in (0.025, 0.00625))
    orders = np.log(coarse.filter(like="error").max() / fine.filter(like="error").max()) / np.log(4)
    assert orders.error_pressure_l2 == approx(2, abs=0.05)
    # The velocity's second-order term is so small that the third-order one still shows.
    assert orders.error_velocity_l2 > 1.9


def test_the_contraction_starts_and_halves(solve):
    run = solve(PRM / "contraction.prm", {"Time stepping/End time": 0.03})
    assert run.summary["sigma"] == approx(0.961538, abs=1e-6)
    assert run.summary["halvings"]


def test_the_script_writes_its_page_and_keeps_the_result(tmp_path):
    def validate(*arguments):
        return subprocess.run(
            [ROOT / "scripts/validate.sh", "--docs", tmp_path, "--results", tmp_path / "runs",
             *arguments], capture_output=True, text=True,
            env={**ENVIRONMENT, "ENSEMBLE_NS": str(BINARY), "ENSEMBLE_NS_NO_INSTALL": "1"})

    missing = validate("2d1", "--saved")
    assert missing.returncode == 1 and "no saved result" in missing.stderr
    assert validate("2d1").returncode == 0
    page = (tmp_path / "validation.md").read_text()
    assert "| drag | 5.57953523384 | 5.579" in page
    again = validate("2d1")
    assert again.returncode == 0 and "Running" not in again.stderr
    assert (tmp_path / "validation.md").read_text() == page
