"""Many probes and long lines, and the pieces of a split mesh."""

import json
import re

import meshio
import numpy as np
import pytest
from flows import FAULTS, block, prm

CASE = prm(block([3, 2], [2, 1]), {"Viscosity": 0.1},
           {"0": {"Type": "flow rate", "Flow rate": "1 + j / 1000"}, "1": "do nothing",
            "2, 3": "no slip"}, "", Method="implicit", End_time=0.02)


def probes(count):
    return "; ".join(f"P{k}: {2 * (k + 0.5) / count}, 0.4" for k in range(count))


@pytest.mark.own_process
def test_the_estimate_holds_the_memory_of_the_results(solve):
    def memory(output):
        run = solve(CASE, {"Ensemble/Members": 300} | output, "--threads", 1)
        estimate = 1e9 * float(re.search(r"about ([\d.]+) GB", run.stdout)[1])
        return np.array([estimate, run.summary["peak_memory_bytes"]])

    plain = memory({})
    for output in ({"Output/Probes": probes(300)},
                   {"Output/Lines": "l: 0, 0.1 : 2, 0.9 : 1000",
                    "Mesh/Displacement": "0; j * y / 1e4"}):
        estimate, peak = memory(output) - plain
        # The log rounds each estimate to 10 MB.
        assert peak - 10e6 < estimate < 3 * peak


def test_the_report_stays_small_and_keeps_the_responses(solve):
    run = solve(CASE, {
        "Ensemble/Members": 100, "Output/Probes": probes(300), "Output/Responses": "P299_p_max",
        "Output/Fluxes": 1,
        "Output/Lines": "; ".join(f"l{k}: {k / 50}, 0 : {k / 50}, 1 : 20" for k in range(40))})
    page = (run.folder / "report.html").read_text()
    assert len(page) < 1.5e6
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    names = [quantity["name"] for quantity in data["quantities"]]
    assert {"kinetic_energy", "flux_1", "P0_u", "P299_p"} <= set(names)
    assert len(names) + data["other_quantities"] == run.final.shape[1] - 2
    assert len(data["lines"]) + data["other_lines"] == 120
    assert "P299_p_max" in [column["name"] for column in data["results"]]


@pytest.mark.mpi
@pytest.mark.parametrize("settings", [
    {},
    {"Boundary 0, 1/Type": "no slip", "Flow/Forcing": "y * x^4; 0", "Adaptivity/Interval": 0.01},
    {"Mesh/Dimension": 3, "Mesh/Generator arguments": "4, 2, 2 : 0, 0, 0 : 2, 1, 1 : true",
     "Mesh/Cell type": "simplex", "Boundary 4, 5/Type": "no slip", "Flow/Forcing": "1; 0; 0"}],
    ids=str)
def test_a_piece_holds_only_the_points_of_its_cells(solve, settings):
    run = solve(FAULTS / "split_mesh_points.prm", settings, ranks=2)
    pieces = [meshio.read(file) for file in (run.folder / "fields").glob("*.vtu")]
    assert len(pieces) == 4
    for piece in pieces:
        assert piece.point_data["T_mean"] == pytest.approx(293)
        assert len(np.unique(piece.cells[0].data)) == len(piece.points)
