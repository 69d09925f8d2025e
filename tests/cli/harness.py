"""Runs the binary as a user would, and loads what it writes."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import meshio
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
PRM = ROOT / "prm"
CASES = ROOT / "tests/cases"
BINARY = Path(os.environ.get("ENSEMBLE_NS", ROOT / "build/ensemble_ns")).resolve()
ENVIRONMENT = {
    **os.environ,
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl_tcp_if_include": "lo",  # Open MPI 5 complains on a machine without a network.
}
loaded_command = None  # Set by conftest.py, unless each run needs a process of its own.


def outside_file(name):
    """Other people's meshes and series stay out of the project; tests of them skip without."""
    path = ROOT.parent / "shared/third_party" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside the checkout")
    return path


def command(*arguments, ranks=1):
    launcher = ["mpirun", "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []
    return [*launcher, str(BINARY), *map(str, arguments)]


def run_in_process(words, timeout, options):
    """None if the command line or the options of subprocess.run call for a process."""
    if loaded_command and loaded_command.can_run(words) and options.keys() <= {"cwd"}:
        return loaded_command.run(words, timeout, **options)
    return None


def call(*arguments, ranks=1, timeout=1200, **options):
    words = command(*arguments, ranks=ranks)
    return run_in_process(words, timeout, options) or subprocess.run(
        words, capture_output=True, text=True, errors="replace", env=ENVIRONMENT,
        stdin=subprocess.DEVNULL, timeout=timeout, **options)


def overrides(settings):
    return [word for key, value in (settings or {}).items() for word in ("--set", f"{key}={value}")]


@dataclass
class Run:
    folder: Path
    stdout: str
    stderr: str

    def table(self, name):
        return pd.read_csv(self.folder / f"{name}.csv")

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def final(self):
        """The last row of history.csv for each member."""
        return self.table("history").groupby("member").last()

    @property
    def fields(self):
        """The last that were written, on one rank."""
        return meshio.read(max((self.folder / "fields").glob("*.vtu")))

    def matches(self, expected, rtol=1e-6, atol=1e-7):
        result = call("--compare", expected, self.folder, "--rtol", rtol, "--atol", atol)
        assert result.returncode == 0, result.stdout + result.stderr
        return True
