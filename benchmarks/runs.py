"""Runs the solver and its peers on the cylinder case, pinned to cores, and measures them."""

import csv
import json
import os
import re
import shlex
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
MESH = ROOT / "meshes/cylinder.msh"


class BenchmarkError(Exception):
    pass


@dataclass
class Process:
    output: str
    seconds: float
    peak_bytes: int
    cpu_seconds: float


@dataclass
class Run:
    process: Process
    unknowns: int
    steps: int
    seconds_per_step: float
    energies: list[float]
    output_seconds: float = 0


@dataclass
class Outcome:
    summary: dict[str, Any]
    steps: list[dict[str, float]]
    members: list[dict[str, float]]
    cpu_seconds: float

    @property
    def seconds(self) -> float:
        return float(self.summary["seconds"]["stepping"])


def cores(count: int) -> list[int]:
    """Processors that we may use, on separate physical cores as far as there are any."""

    def rank_in_core(cpu: int) -> int:
        file = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        return cpu - int(re.split("[,-]", file.read_text())[0]) if file.exists() else 0

    allowed = sorted(sorted(os.sched_getaffinity(0)), key=rank_in_core)
    if len(allowed) < count:
        raise BenchmarkError(f"this row needs {count} cores")
    return allowed[:count]


def measure(command: list[str], threads: int = 1) -> Process:
    pinned = cores(threads)
    start = time.perf_counter()
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        text=True, preexec_fn=lambda: os.sched_setaffinity(0, pinned),
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise BenchmarkError(f"exit {process.returncode}: {shlex.join(command)[:600]}\n{output}")
    return Process(output, time.perf_counter() - start, usage.ru_maxrss * 1024,
                   usage.ru_utime + usage.ru_stime)


def viscosities(members: int) -> list[float]:
    """Re from 1000 down to 800. A wider range only cuts the step, which makes each one cheaper."""
    return [1 / (1000 - 200 * j / max(members - 1, 1)) for j in range(members)]


def listed(values: list[float]) -> dict[str, object]:
    return {"Ensemble/Parameters": "nu: " + ", ".join(map(repr, values))}


class Bench:
    def __init__(self, build: Path) -> None:
        self.build = build
        self.folder = build / "benchmark"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.results = self.folder / "run"
        self.full_runs: dict[int, Run] = {}

    def command(self, file: Path, settings: dict[str, object], threads: int) -> list[str]:
        return [str(self.build / "ensemble_ns"), str(file), "--quiet", "--overwrite",
                "--output", str(self.results), "--threads", str(threads),
                *(word for key, value in settings.items() for word in ("--set", f"{key}={value}"))]

    def ours(self, members: int, settings: dict[str, object], threads: int = 1) -> Run:
        command = self.command(HERE / "cylinder.prm", listed(viscosities(members)) | settings,
                               threads)
        process = measure(command, threads)
        summary = json.loads((self.results / "summary.json").read_text())
        with (self.results / "members.csv").open(newline="") as file:
            energies = [float(row["kinetic_energy_final"]) for row in csv.DictReader(file)]
        steps, seconds = summary["steps"], summary["seconds"]
        per_step = (seconds["stepping"] + seconds["output"]) / steps
        return Run(process, summary["unknowns"], steps, per_step, energies, seconds["output"])

    def case(self, file: Path, settings: dict[str, object], ranks: int = 1) -> Outcome:
        """Any case, with one thread on each rank."""
        launcher = ["mpirun", "--allow-run-as-root", "-np", str(ranks)] if ranks > 1 else []
        process = measure(launcher + self.command(file, settings, 1), ranks)

        def rows(name: str) -> list[dict[str, float]]:
            with (self.results / name).open(newline="") as table:
                return [{key: float(text) for key, text in row.items()}
                        for row in csv.DictReader(table)]

        return Outcome(json.loads((self.results / "summary.json").read_text()), rows("steps.csv"),
                       rows("members.csv"), process.cpu_seconds)

    def full_run(self, members: int) -> Run:
        """The case as it stands. Neighbouring rows share it."""
        if members not in self.full_runs:
            self.full_runs[members] = self.ours(members, {})
        return self.full_runs[members]

    def peer(self, name: str, members: int, steps: int, *options: str) -> Run:
        table = self.folder / "members.txt"
        table.write_text(f"{members}\n" + "".join(f"{nu!r} 1 0\n" for nu in viscosities(members)))
        process = measure(
            [str(HERE / "peers" / name), "-members", str(table), "-steps", str(steps), *options]
        )
        ending = re.search(r"# unknowns (\d+), seconds per step (\S+)", process.output)
        if not ending:
            raise BenchmarkError(f"{name} did not finish:\n{process.output}")
        energies = [float(text) for text in re.findall(r"^\d+,([^,\s]+)", process.output, re.M)]
        return Run(process, int(ending[1]), steps, float(ending[2]), energies)

    def mesh(self, far: float, near: float) -> Path:
        file = self.folder / f"cylinder_{far}_{near}.msh"
        measure(["gmsh", "-2", "-format", "msh22", "-setnumber", "far", str(far), "-setnumber",
                 "near", str(near), str(ROOT / "meshes/cylinder.geo"), "-o", str(file)])
        return file

    def kernels(self) -> list[dict[str, Any]]:
        program, file = self.build / "kernel_benchmarks", self.folder / "kernels.json"
        if not program.exists():
            raise BenchmarkError(f"{program} has not been built")
        rows: list[dict[str, Any]] = []
        for case, names in [(HERE / "cylinder.prm", "."),
                            (ROOT / "prm/cylinder_2d3_fast.prm", "whole")]:
            measure([str(program), f"--benchmark_out={file}", "--benchmark_out_format=json",
                     f"--benchmark_filter={names}", str(case)])
            rows += json.loads(file.read_text())["benchmarks"]
        return rows
