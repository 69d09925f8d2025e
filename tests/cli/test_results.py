"""Integrals, lines, vorticity, wall shear and time averages, for flows that the space holds."""

import meshio
import numpy as np
import pandas as pd
import pytest
from flows import SPLIT, block, prm, steady
from harness import PRM

CHANNEL = {"0": "a * y * (1 - y); 0", "1": "do nothing", "2, 3": "no slip"}
SHEAR = "a * (1 + 2 * sin(2 * pi * t)) * y"


def pieces(run):
    """The points and arrays of all ranks' last fields."""
    last = max((run.folder / "fields").glob("*.vtu")).name[:14]
    meshes = [meshio.read(file) for file in (run.folder / "fields").glob(f"{last}*.vtu")]
    arrays = {name: np.concatenate([mesh.point_data[name] for mesh in meshes]).squeeze()
              for name in meshes[0].point_data}
    return np.concatenate([mesh.points for mesh in meshes]), arrays


@pytest.mark.parametrize("ranks, degree, cells", [(1, 2, "simplex"), (1, 3, "hypercube"),
                                                  (2, 5, "simplex")])
def test_poiseuille_flow_has_its_results(solve, ranks, degree, cells):
    run = solve(steady(block([3, 3], [2, 1], cells), {"Viscosity": 0.5, "Density": 4}, CHANNEL),
                SPLIT | {"Discretization/Degree": degree, "Output/Wall shear": "2",
                         "Output/Integrals": "enstrophy: vorticity^2 / 2; turn: vorticity * y; "
                                             "loss: shear_rate^2; moment: x * u + v + w",
                         "Output/Lines": "cut: 1, -0.25 : 1, 1 : 6",
                         "Output/Derived": "twice: 2 * enstrophy + shear_2"}, ranks=ranks)
    expected = {"enstrophy": 1 / 3, "turn": 1 / 3, "loss": 2 / 3, "moment": 1 / 3, "shear_2": 2,
                "twice": 8 / 3}
    assert run.final.loc[1, list(expected)].to_dict() == pytest.approx(expected, rel=1e-7)
    assert run.table("statistics")["shear_2_mean"][0] == pytest.approx(2.2)

    line = run.table("line_cut")
    assert list(line.columns) == ["time", "member", "x", "y", "u", "v", "p"]
    assert line.query("y < 0")[["u", "v", "p"]].isna().all(axis=None)
    inside = line.query("y >= 0 and member == 2")
    assert inside["u"].values == pytest.approx(1.2 * (inside["y"] * (1 - inside["y"])), abs=1e-8)
    assert inside["p"].values == pytest.approx(4.8)
    assert run.table("statistics_line_cut")["u_std"][3] == pytest.approx(0.05 / np.sqrt(2))

    points, fields = pieces(run)
    y = points[:, 1]
    assert fields["vorticity_mean"] == pytest.approx(1.1 * (2 * y - 1), abs=1e-6)
    assert fields["wall_shear_2"] == pytest.approx(2.4 * (y < 1e-12), abs=1e-6)
    assert fields["wall_shear_std"].max() == pytest.approx(0.4 / np.sqrt(2))
    assert fields["wall_shear_stress_1"][:, 0] == pytest.approx(2.0 * (y < 1e-12), abs=1e-6)


def test_vorticity_in_3d_is_a_vector(solve):
    flow = "a * z; 2 * x; 3 * y"
    run = solve(prm(block([2, 2, 2], [1, 1, 1]), {"Viscosity": 1, "Exact velocity": flow,
                                                  "Forcing": "3 * a * y; 2 * a * z; 6 * x"},
                    {"all": flow}), {"Output/Integrals": "size: vorticity"})
    assert np.abs(run.fields.point_data["vorticity_2"] - [3, 1.2, 2]).max() < 1e-6
    assert run.final["size"][1] == pytest.approx(np.sqrt(14))


def oscillating_shear():
    flow = f"{SHEAR}; 0"
    return prm(block([2, 2], [1, 1]), {"Viscosity": 1, "Exact velocity": flow,
                                       "Forcing": "4 * pi * a * cos(2 * pi * t) * y; 0"},
               {"all": flow}, Method="implicit", End_time=1.253, Time_step=0.005)


@pytest.mark.parametrize("ranks, settings",
                         [(1, {}), (2, SPLIT), (1, {"Adaptivity/Interval": 0.5})])
def test_time_averages_across_a_checkpoint(solve, ranks, settings):
    common = settings | {"Output/Time averages": "true", "Output/Wall shear": "2",
                         "Output/Statistics start": 0.253, "Output/Field interval": 0.5,
                         "Output/Lines": "cut: 0.5, 0 : 0.5, 1 : 3", "Scalar T/Diffusivity": 1,
                         "Scalar T/Source": 1}
    half = solve(oscillating_shear(), common | {"Time stepping/End time": 0.6})
    run = solve(oscillating_shear(), common, "--resume", folder=half.folder, ranks=ranks)
    points, fields = pieces(run)
    wall = points[:, 1] < 1e-12
    magnitude = 1 / 3 + 2 * np.sqrt(3) / np.pi  # The mean of |1 + 2 sin|
    assert fields["average_velocity_2"][:, 0] == pytest.approx(1.2 * points[:, 1], abs=1e-4)
    assert fields["average_T_mean"] == pytest.approx(0.753, rel=1e-6)
    assert fields["average_wall_shear_1"] == pytest.approx(magnitude * wall, abs=1e-3)
    assert fields["oscillatory_shear_index_mean"] == pytest.approx((1 - 1 / magnitude) / 2 * wall,
                                                                   abs=1e-3)
    times = run.table("line_cut")["time"]
    assert list(times[::6]) == pytest.approx([0, 0.5, 0.6, 1, 1.253]) and len(times) == 30


def test_a_file_of_the_user_is_neither_replaced_nor_removed(solve, tmp_path):
    case, folder = steady(block([2, 2], [1, 1]), {"Viscosity": 1}, CHANNEL), tmp_path / "results"
    folder.mkdir()
    (folder / "line_mine.csv").write_text("mine\n")
    refused = solve(case, {"Output/Lines": "mine: 0, 0 : 1, 1 : 2"}, folder=folder, code=2)
    assert "line_mine.csv was not written by ensemble_ns" in refused.stderr
    solve(case, {"Output/Lines": "ours: 0, 0 : 1, 1 : 2"}, folder=folder)
    solve(case, {}, "--overwrite", folder=folder)
    assert [file.name for file in folder.glob("*line_*")] == ["line_mine.csv"]
    assert (folder / "line_mine.csv").read_text() == "mine\n"


@pytest.mark.parametrize("key, value, words", [
    ("Lines", "../up: 0, 0 : 1, 1 : 2", "cannot name a line's file"),
    ("Lines", "far: 5, 5 : 6, 6 : 9", "no point of 'far'"),
    ("Lines", "cut: 0, 0 : 1, 1", "two ends and a number"),
    ("Torques", "2: 0, 0, 0", "needs 2 coordinates"),
    ("Fluxes", "exit", "The boundaries are"),
    ("Wall shear", "side", "The boundaries are"),
    ("Integrals", "e: vortcity", "Did you mean 'vorticity'"),
])
def test_wrong_requests_are_refused(solve, key, value, words):
    run = solve(steady(block([2, 2], [1, 1]), {"Viscosity": 1}, CHANNEL), {f"Output/{key}": value},
                code=2)
    assert words in run.stderr and not run.folder.exists()


def test_the_bifurcation_example_follows_its_inflow(solve):
    run = solve(PRM / "bifurcation.prm", {"Time stepping/End time": 0.024, "Ensemble/Members": 4,
                                          "Output/Statistics start": 0})
    pulse = pd.read_csv(PRM / "bifurcation_inflow.csv", comment="#").values
    inflow = run.table("members")["stroke"].values * np.interp(0.024, *pulse.T)
    assert (run.final["flux_internal"] + run.final["flux_external"]).values == pytest.approx(
        inflow, rel=1e-5)
    assert run.fields.point_data["average_wall_shear_std"].max() > 0
