import itertools
import subprocess
from pathlib import Path

import pytest

pytest.register_assert_rewrite("harness", "flows")

from harness import Run, call, overrides  # noqa: E402


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if hasattr(item, "callspec") and item.callspec.params.get("ranks", 1) > 1:
            item.add_marker("mpi")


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
