import contextlib
import itertools
import subprocess
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness", "flows")

import harness  # noqa: E402
from harness import BINARY, Run, call, overrides  # noqa: E402
from in_process import LoadedCommand  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--own-processes", action="store_true",
                     help="start the program for each run, as if every test were so marked")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if hasattr(item, "callspec") and item.callspec.params.get("ranks", 1) > 1:
            item.add_marker("mpi")


@pytest.fixture(scope="session", autouse=True)
def loaded_command(pytestconfig):
    """Lets `call` run in this process, if the library was built with the program."""
    library = BINARY.parent / f"tests/lib{BINARY.name}_in_process.so"
    if pytestconfig.getoption("own_processes") or not library.exists():
        yield
        return
    with contextlib.closing(LoadedCommand(BINARY, library)) as command:
        harness.loaded_command = command
        yield


@pytest.fixture(autouse=True)
def own_process(request, monkeypatch):
    if request.node.get_closest_marker("own_process"):
        monkeypatch.setattr(harness, "loaded_command", None)


@pytest.fixture
def solve(tmp_path):
    """Runs a case, given as a path or as text, in a new folder, and checks its exit code."""
    numbers = itertools.count()

    def run(case, settings=None, *flags, ranks=1, code=0, folder=None):
        number = next(numbers)
        if not isinstance(case, Path):
            (tmp_path / f"case_{number}.prm").write_text(case)
            case = tmp_path / f"case_{number}.prm"
        folder = folder or tmp_path / f"output_{number}"
        result = call(case, "--output", folder, *overrides(settings), *flags, ranks=ranks)
        codes = code if isinstance(code, tuple) else (code,)
        assert result.returncode in codes, result.stdout + result.stderr
        return Run(folder, result.stdout, result.stderr)

    return run


@pytest.fixture(scope="session")
def gmsh(tmp_path_factory):
    """Meshes a geometry, given as a path or as text, once."""
    meshes = {}

    def mesh(geometry, *flags):
        text = geometry.read_text() if isinstance(geometry, Path) else geometry
        if (text, flags) not in meshes:
            file = tmp_path_factory.mktemp("mesh") / "domain.geo"
            file.write_text(text + "\n")
            subprocess.run(["gmsh", "-3", *flags, file], check=True, capture_output=True)
            meshes[text, flags] = file.with_suffix(".msh")
        return meshes[text, flags]

    return mesh
