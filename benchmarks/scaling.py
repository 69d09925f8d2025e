"""The rows on three dimensions, MPI and adaptive meshes, where the solver is its own peer."""

from collections.abc import Callable

from rows import Result, bold, figure, speed_up
from runs import HERE, ROOT, Bench, Outcome

CYLINDER_DRAG = 5.57953523384  # Nabh 1998


def cavity(bench: Bench, cells: int, members: int = 8, ranks: int = 1) -> Outcome:
    return bench.case(HERE / "cavity_3d.prm", {
        "Mesh/Generator arguments": f"{cells}, {cells}, {cells} : 0, 0, 0 : 1, 1, 1 : true",
        "Ensemble/Members": members, "Parallel/Layout": "mesh"}, ranks)


def size(run: Outcome) -> str:
    return f"{run.summary['unknowns']:,}"


def per_step(run: Outcome, runs: int = 1) -> str:
    return f"{figure(runs * run.seconds / len(run.steps))} s"


def iterations(run: Outcome) -> float:
    return sum(step["krylov_iterations"] for step in run.steps) / len(run.steps)


def gigabytes(run: Outcome) -> float:
    return float(run.summary["peak_memory_bytes"]) / 1e9


def scaling(bench: Bench) -> Result:
    small, large = cavity(bench, 8), cavity(bench, 34)
    eight, single, halves = cavity(bench, 22), cavity(bench, 22, 1), cavity(bench, 22, ranks=2)
    return Result([
        [f"A step and the peak memory of 8 members with {size(large)} unknowns", per_step(large),
         "", bold(gigabytes(large), " GB")],
        [f"Its GMRES iterations in a step, against {size(small)} unknowns",
         figure(iterations(large)), figure(iterations(small)),
         bold(iterations(large) / iterations(small), "×")],
        [f"8 members against 8 times one, {size(eight)} unknowns", per_step(eight),
         per_step(single, 8), bold(eight.seconds / single.seconds / 8, "×")],
        ["The same mesh on two ranks against one", per_step(halves), per_step(eight),
         speed_up(eight.seconds / halves.seconds)],
        ["Peak memory of a rank in that", f"{figure(gigabytes(halves))} GB",
         f"{figure(gigabytes(eight))} GB", bold(gigabytes(halves) / gigabytes(eight), "×")],
    ])


def vortex(bench: Bench) -> Result:
    lines = []
    for ranks in (1, 2):
        run = bench.case(HERE / "taylor_green.prm", {"Parallel/Layout": "mesh"}, ranks)
        values = run.summary["unknowns"] * len(run.members)
        lines.append([str(ranks), size(run), per_step(run),
                      bold(1e6 * run.seconds / len(run.steps) / values, " µs"),
                      f"{figure(gigabytes(run))} GB",
                      bold(1e9 * ranks * gigabytes(run) / values, " bytes")])
    return Result(lines)


def adaptive(bench: Bench) -> Result:
    """No drag is published for the square, so a much finer adaptive run stands in."""
    lines = []
    for body in ("square", "cylinder"):
        def run(settings: dict[str, object]) -> Outcome:
            return bench.case(ROOT / f"prm/{body}_adaptive.prm", settings)

        exact = CYLINDER_DRAG
        if body == "square":
            finest = run({"Adaptivity/Maximum cells": 8000, "Adaptivity/Levels": 10,
                          "Time stepping/End time": 36})
            exact = finest.members[0]["drag_final"]
            lines.append([body, "adaptive, the reference", size(finest), f"(drag {exact:.4f})",
                          f"{figure(finest.seconds)} s"])
        runs = [("uniform", run({"Adaptivity/Interval": 0, "Mesh/Refinements": level}))
                for level in (1, 2, 3)]
        runs += [("adaptive", run({"Adaptivity/Maximum cells": cells}))
                 for cells in (500, 1000, 2000)]
        for mesh, outcome in runs:
            error = abs(outcome.members[0]["drag_final"] - exact)
            lines.append([body, mesh, size(outcome), f"{error:.1e}",
                          f"{figure(outcome.seconds)} s"])
    return Result(lines)


SCALING_ROWS: dict[str, Callable[[Bench], Result]] = {
    "scaling": scaling,
    "vortex": vortex,
    "adaptive": adaptive,
}
