"""Method = steady on a mesh that is adapted between its solves."""

import re
import signal
import subprocess

import pytest
from flows import SPLIT, assert_exact, block, steady
from harness import ENVIRONMENT, PRM, command, overrides

ADAPTIVE = {"Adaptivity/Interval": 1}
KOVASZNAY = {"Time stepping/Method": "steady", "Mesh/Refinements": 1}
CAVITIES = steady(block([6, 6], [1, 1]), {"Viscosity": "1 / Re", "Grad-div": 0.01},
                  {"3": "16 * x^2 * (1 - x)^2; 0", "0, 1, 2": "no slip"}, "Re: 100, 300, 1000")


def test_the_error_of_kovasznay_flow_falls_with_each_cycle(solve):
    runs = [solve(PRM / "kovasznay.prm", KOVASZNAY | ADAPTIVE | {"Adaptivity/Levels": levels})
            for levels in range(4)]
    for coarse, fine in zip(runs, runs[1:]):
        assert fine.summary["unknowns"] > 1.5 * coarse.summary["unknowns"]
        assert (fine.final["error_velocity_h1"] < 0.85 * coarse.final["error_velocity_h1"]).all()
    assert (runs[3].final["error_velocity_h1"] < runs[0].final["error_velocity_h1"] / 5).all()

    last = runs[3]
    assert re.findall(r"Adaptation (\d) of at most 3", last.stdout) == ["1", "2", "3"]
    assert list(last.table("steps")["unknowns"]) == [last.summary["unknowns"]]
    assert len(last.fields.cells[0]) == last.summary["cells"]


def test_refining_every_cell_gives_the_results_of_a_finer_mesh(solve):
    """With forces, members of different shapes, and a viscosity that follows the flow."""
    case = steady(block([3, 2], [2, 1]), {"Viscosity": "0.1 / (1 + shear_rate^2)^0.2"},
                  {"0": "y * (1 - y); 0", "1": "do nothing", "2, 3": "no slip"})
    settings = {"Output/Forces": "2", "Mesh/Displacement": "0; 0.1 * a * x * (2 - x) * y",
                "Solver/Tolerance": 1e-10}
    adapted = solve(case, settings | ADAPTIVE | {
        "Adaptivity/Levels": 2, "Adaptivity/Refine fraction": 1, "Adaptivity/Coarsen fraction": 0})
    finer = solve(case, settings | {"Mesh/Refinements": 2})
    assert adapted.final.values == pytest.approx(finer.final.values, rel=1e-6)


def test_the_cycles_end_when_the_mesh_stays_as_it_is(solve):
    settings = {"Output/Forces": "2"}
    run = solve(CAVITIES, settings | ADAPTIVE | {"Adaptivity/Refine fraction": 0})
    fixed = solve(CAVITIES, settings)
    assert "Adaptation" not in run.stdout
    assert run.summary["factorizations"] == fixed.summary["factorizations"]
    assert run.final.values == pytest.approx(fixed.final.values, rel=1e-6)


@pytest.mark.parametrize("ranks, settings", [(2, SPLIT), (2, {"Parallel/Layout": "members"})])
def test_two_ranks_equal_one(solve, ranks, settings):
    assert solve(CAVITIES, ADAPTIVE | settings, ranks=ranks).final.values == pytest.approx(
        solve(CAVITIES, ADAPTIVE).final.values, rel=1e-6)


def test_the_others_go_on_without_a_member_that_has_no_steady_state(solve):
    case = steady(block([6, 6], [1, 1]), {"Viscosity": 0.1, "Forcing": "g + sin(2 * pi * y); 0"},
                  {"0, 1": "periodic", "2, 3": "periodic"}, "g: 0, 1, 0")
    run = solve(case, ADAPTIVE | {"Ensemble/On failure": "continue"}, code=3)
    assert list(run.table("members")["status"]) == ["finished", "failed", "finished"]
    assert run.summary["cells"] > 36


def test_poiseuille_flow_stays_exact_across_hanging_nodes_in_3d(solve):
    run = solve(steady(
        block([2, 2, 2], [1, 1, 1]),
        {"Viscosity": 0.1, "Exact velocity": "a * y * (1 - y); 0; 0", "Initial velocity": "0;0;0"},
        {"0": "a * y * (1 - y); 0; 0", "1": "do nothing", "2, 3": "no slip", "4, 5": "slip"}),
        ADAPTIVE | {"Adaptivity/Levels": 1})
    assert run.summary["cells"] > 8
    assert_exact(run)


def test_pauses_for_checkpoints_change_neither_the_mesh_nor_the_results(solve):
    paused = solve(CAVITIES, ADAPTIVE | {"Output/Checkpoint minutes": 1e-12})
    assert paused.final.values == pytest.approx(solve(CAVITIES, ADAPTIVE).final.values, rel=1e-6)


def test_a_stopped_run_resumes_in_its_cycle(solve, tmp_path):
    case, folder = tmp_path / "cavities.prm", tmp_path / "stopped"
    case.write_text(CAVITIES)
    settings = ADAPTIVE | {"Adaptivity/Levels": 5}
    with subprocess.Popen(command(case, "--output", folder, *overrides(settings)), env=ENVIRONMENT,
                          text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        for line in process.stdout:
            if line.startswith("Adaptation 1 "):
                process.send_signal(signal.SIGTERM)
        message = process.stderr.read()
    assert process.returncode == 128 + signal.SIGTERM
    place = re.search(r"Stopped (with .* after adaptation \d) by a signal", message)[1]

    resumed, whole = solve(case, settings, "--resume", folder=folder), solve(case, settings)
    assert place in resumed.stdout and "Adaptation 1 " not in resumed.stdout
    assert resumed.summary["cells"] == whole.summary["cells"]
    assert resumed.final.values == pytest.approx(whole.final.values, rel=1e-6)
    assert solve(case, settings, "--resume", folder=folder).final.equals(resumed.final)
