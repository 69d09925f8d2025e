"""What each row of the performance table runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from runs import HERE, ROOT, Bench, BenchmarkError, Run, listed, viscosities

TIME_STEP = 0.004
PEER_STEPS = 20  # A peer's step costs the same whatever the flow does.
OURS, PEER = "ensemble_ns", "FEniCSx"


@dataclass
class Result:
    """Lines of the table, and points of the plots as (series, x, y)."""

    lines: list[list[str]]
    by_members: list[tuple[str, int, float]] = field(default_factory=list)
    by_seconds: list[tuple[str, float, float]] = field(default_factory=list)


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def per_step(run: Run) -> str:
    return f"{figure(1e3 * run.seconds_per_step)} ms"


def bold(value: float, unit: str) -> str:
    return f"**{figure(value)}{unit}**"


def speed_up(ratio: float) -> str:
    return bold(ratio, "× faster")


def race(case: str, ours: Run, peer: Run) -> list[str]:
    ratio = peer.seconds_per_step / ours.seconds_per_step
    return [case, per_step(ours), per_step(peer), speed_up(ratio)]


def moving(steps: int) -> dict[str, object]:
    """A short span that is no easier for being short: from Stokes flow at the inflow of t = 2."""
    return {"Flow/Constants": "H = 0.41, t0 = 2", "Flow/Initial condition": "stokes",
            "Time stepping/Time step": 0.001, "Time stepping/End time": steps / 1000}


def check_agreement(bench: Bench, peer: Run) -> float:
    """Returns the largest relative difference in kinetic energy after the peer's steps."""
    ours = bench.ours(len(peer.energies), {"Time stepping/End time": peer.steps * TIME_STEP,
                                           "Time stepping/Step control": "fixed"})
    differences = [abs(a / b - 1) for a, b in zip(ours.energies, peer.energies, strict=True)]
    if not all(difference <= 1e-6 for difference in differences):
        raise BenchmarkError(f"the kinetic energies differ:\n{ours.energies}\n{peer.energies}")
    return max(differences)


def agreement(bench: Bench) -> Result:
    difference = check_agreement(bench, bench.peer("fenicsx", 8, 50))
    return Result([[f"Kinetic energy against {PEER}'s after 50 steps, J = 8", "", "",
                    f"**differs by {difference:.0e}**"]])


def ensemble(members: int, bench: Bench) -> Result:
    ours, peer = bench.full_run(members), bench.peer("fenicsx", members, PEER_STEPS)
    case = f"A step at J = {members} against {PEER}, t = 0 to 4 ({ours.steps:,} steps)"
    return Result([race(case, ours, peer)], by_members=[
        (f"{OURS}, t = 0 to 4", members, ours.seconds_per_step),
        (PEER, members, peer.seconds_per_step),
    ])


def freefem(bench: Bench) -> Result:
    ours, peer = bench.full_run(8), bench.peer("freefem", 8, PEER_STEPS)
    check_agreement(bench, peer)
    return Result([race("A step at J = 8 against FreeFEM", ours, peer)])


def threads(bench: Bench) -> Result:
    """The best of three turns each: two cores of a shared machine are seldom both free."""
    turns = [bench.ours(64, moving(100), count) for count in (1, 2) * 3]
    one, two = (min(turns[k::2], key=lambda run: run.seconds_per_step) for k in (0, 1))
    many = moving(50) | listed(viscosities(256)) | {"Parallel/Layout": "members"}
    times = [bench.case(HERE / "cylinder.prm", many, ranks).seconds / 50 for ranks in (1, 2) * 3]
    serial, split = min(times[::2]), min(times[1::2])
    return Result([
        race("Two threads against one, J = 64, 100 steps of moving flow", two, one),
        ["Two ranks against one, J = 256, 50 steps of moving flow", f"{figure(1e3 * split)} ms",
         f"{figure(1e3 * serial)} ms", speed_up(serial / split)],
    ])


def many_members(bench: Bench) -> Result:
    runs = {members: bench.ours(members, moving(100)) for members in (64, 1024)}
    few, many = (run.seconds_per_step / members for members, run in runs.items())
    large = runs[1024]
    return Result([
        [f"A member's step at J = 1,024 against J = 64, {large.steps} steps of moving flow",
         f"{figure(1e3 * many)} ms", f"{figure(1e3 * few)} ms", bold(many / few, "×")],
        ["Peak memory at J = 1,024, and per unknown and member", megabytes(large), "",
         bold(large.process.peak_bytes / large.unknowns / 1024, " bytes")],
    ], by_members=[
        (f"{OURS}, short span", members, run.seconds_per_step) for members, run in runs.items()
    ])


def megabytes(run: Run) -> str:
    return f"{figure(run.process.peak_bytes / 1e6)} MB"


def large_mesh(bench: Bench) -> Result:
    mesh = bench.mesh(far=0.011, near=0.0021)
    ours = bench.ours(8, moving(300) | {"Mesh/File": mesh})
    peer = bench.peer("fenicsx", 8, 5, "-mesh", str(mesh), "-dt", "0.001")
    case = (f"A step at J = 8 and {ours.unknowns:,} unknowns against {PEER}, "
            f"{ours.steps} steps of moving flow")
    return Result([
        race(case, ours, peer),
        ["Peak memory of the same", megabytes(ours), megabytes(peer),
         bold(ours.process.peak_bytes / peer.process.peak_bytes, "×")],
    ])


def implicit(bench: Bench) -> Result:
    """On the peers' own eight members, since here a wider range of Re is the harder case."""
    rows = (ROOT / "benchmarks/peers/members_8.txt").read_text().splitlines()[1:]
    ours = bench.ours(8, listed([float(row.split()[0]) for row in rows]) | {
        "Time stepping/Method": "implicit", "Time stepping/Gamma": "auto",
        "Time stepping/End time": 8})
    peer = bench.peer("fenicsx", 8, PEER_STEPS, "-method", "independent")
    own, other = ours.seconds_per_step * ours.steps, peer.seconds_per_step * 8 / TIME_STEP
    return Result([[f"`implicit`, J = 8 to t = 8, against 2,000 steps of 8 separate {PEER} runs",
                    f"{figure(own)} s", f"{figure(other)} s", speed_up(other / own)]])


def launch(bench: Bench) -> Result:
    runs = [bench.ours(8, {"Time stepping/End time": TIME_STEP}) for _ in range(3)]
    median = sorted(run.process.seconds - run.output_seconds for run in runs)[1]
    return Result([["Launch to the first step, J = 8: a whole run of one step, less its output",
                    "", "", bold(median, " s")]])


def kernels(bench: Bench) -> Result:
    lines = []
    for case in bench.kernels():
        if case.get("error_occurred"):
            raise BenchmarkError(f"{case['name']}: {case['error_message']}")
        lines.append([
            f"`{case['name']}`", f"{figure(case['real_time'])} {case['time_unit']}",
            *(figure(case[name]) if case.get(name) else "" for name in ("GFlops", "GB_per_s")),
            f"{case['of_limit']:.0%}" if "of_limit" in case else "",
        ])
    return Result(lines)


# In the order of the table, which also keeps rows that share a run next to each other in time.
STEP_ROWS: dict[str, Callable[[Bench], Result]] = {
    "agreement": agreement,
    "j1": partial(ensemble, 1),
    "j8": partial(ensemble, 8),
    "freefem": freefem,
    "j64": partial(ensemble, 64),
    "threads": threads,
    "j1024": many_members,
    "large": large_mesh,
    "implicit": implicit,
    "launch": launch,
    "kernels": kernels,
}
WITHOUT_PEERS = {"threads", "j1024", "launch", "kernels"}
