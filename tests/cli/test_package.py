"""The installed tree and the Debian package, used away from the checkout."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import textwrap

import pandas as pd
import pytest
from harness import BINARY, ROOT

BUILD = BINARY.parent
EXAMPLES = "share/ensemble_ns/examples"
SHORT = "Time stepping/End time=0.1"


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def run_example(prefix, folder):
    run(prefix / "bin/ensemble_ns", prefix / EXAMPLES / "prm/cavity_100.prm", "--set", SHORT,
        "--output", "results", cwd=folder)
    assert json.loads((folder / "results/summary.json").read_text())["status"] == "finished"
    assert (folder / "results/report.html").is_file()
    return pd.read_csv(folder / "results/members.csv")


def run_readme_python(python, folder, **variables):
    """The README's Python example, with nothing of the checkout in reach."""
    (code,) = re.findall(r"^    import .*\n(?:(?:    .*)?\n)+", (ROOT / "README.md").read_text(),
                         re.M)
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    printed = run(python, "-c", textwrap.dedent(code) + "print(ensemble_ns.__file__)", cwd=folder,
                  env=environment | variables)
    assert re.search(r"radius +0\.8", printed) and str(ROOT) not in printed


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after installing, so that nothing can depend on where it was put."""
    folder = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "my prefix")


def test_an_installed_example_finds_its_mesh(prefix, tmp_path):
    run(prefix / "bin/ensemble_ns", prefix / EXAMPLES / "prm/cylinder.prm", "--validate",
        cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_the_installed_sweep_finds_the_solver(prefix, tmp_path, monkeypatch):
    monkeypatch.delenv("ENSEMBLE_NS", raising=False)
    run(prefix / "bin/ensemble_ns_sweep", prefix / EXAMPLES / "prm/cavity_100.prm", "--set", SHORT,
        cwd=tmp_path)
    assert set(pd.read_csv(tmp_path / "cavity_100_sweep/sweep.csv")["status"]) == {"finished"}


def test_the_library_example_agrees_with_the_program(prefix, tmp_path):
    run("cmake", "-S", prefix / EXAMPLES / "library", "-B", tmp_path / "build",
        f"-DCMAKE_PREFIX_PATH={prefix}", *(["-GNinja"] if shutil.which("ninja") else []))
    run("cmake", "--build", tmp_path / "build")
    printed = run(tmp_path / "build/peak_values", prefix / EXAMPLES / "prm/cavity_100.prm", SHORT,
                  cwd=tmp_path)
    peaks = pd.read_csv(io.StringIO(printed))["kinetic_energy"]
    expected = run_example(prefix, tmp_path)["kinetic_energy_max"]
    assert peaks.min() > 0
    assert list(peaks) == pytest.approx(list(expected), rel=1e-5)


@pytest.mark.parametrize("program", ["ensemble_ns", "ensemble_ns_sweep"])
def test_the_man_page_has_the_options_of_the_program(prefix, program):
    def options(text):
        return set(re.findall(r"--[a-z][a-z-]*", text))

    page = (prefix / f"share/man/man1/{program}.1").read_text().replace("\\-", "-")
    assert options(page) == options(run(prefix / "bin" / program, "--help")) | {"--help"}


@pytest.mark.parametrize("program, previous, word, expected", [
    ("ensemble_ns", "case.prm", "--overw", "--overwrite"),
    ("ensemble_ns", "--set", "Time\\ stepping/End", "Time stepping/End time"),
    ("ensemble_ns", "--quiet", "ca", "case.prm"),
    ("ensemble_ns_sweep", "case.prm", "--va", "--vary"),
    ("ensemble_ns_sweep", "--vary", "Flow/Viscosi", "Flow/Viscosity"),
])
def test_bash_completes(prefix, tmp_path, program, previous, word, expected):
    (tmp_path / "case.prm").touch()
    (tmp_path / "case.txt").touch()
    script = 'source "$0"; _ensemble_ns "$@"; printf "%s\\n" "${COMPREPLY[@]}"'
    offered = run("bash", "-c", script, prefix / "share/bash-completion/completions" / program,
                  prefix / "bin" / program, word, previous, cwd=tmp_path)
    assert offered.splitlines() == [expected]


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="needs Debian's packaging tools")
def test_the_debian_package_is_complete(prefix, tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    (package,) = tmp_path.glob("ensemble-ns_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    for name in ("libdeal.ii-", "libhwy", "libopenblas0", "openmpi-bin", "python3"):
        assert name in depends
    assert "-dev" not in depends

    run("dpkg-deb", "--extract", package, tmp_path / "unpacked")
    usr = tmp_path / "unpacked/usr"
    assert {file.name for file in usr.rglob("*") if file.is_file()} == {
        file.name for file in prefix.rglob("*") if file.is_file()
    }
    (tmp_path / "empty").mkdir()
    assert run_example(usr, tmp_path / "empty")["kinetic_energy_final"].min() > 0
    run_readme_python(sys.executable, tmp_path / "empty",
                      PYTHONPATH=str(usr / "lib/python3/dist-packages"))


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
@pytest.mark.parametrize("source", [".", f"git+{ROOT.as_uri()}"], ids=["folder", "git"])
def test_pip_installs_the_python_package(tmp_path, source):
    # With this build's options, the compiler cache has every object.
    options = re.findall(r"^(ENSEMBLE_NS_(?:WERROR|UNITY|ASSERTIONS)):BOOL(=.*)",
                         (BUILD / "CMakeCache.txt").read_text(), re.M)
    run(sys.executable, "-m", "venv", "--system-site-packages", tmp_path / "venv")
    run(tmp_path / "venv/bin/pip", "install", "--no-index", "--no-cache-dir", source, cwd=ROOT,
        env=os.environ | {"CMAKE_ARGS": " ".join(f"-D{key}{value}" for key, value in options)})
    run_readme_python(tmp_path / "venv/bin/python", tmp_path)
