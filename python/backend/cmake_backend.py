"""Builds the package for pip (PEP 517) with CMake, which takes further options from CMAKE_ARGS."""

import base64
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VERSION = re.findall(r"ensemble_ns VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
NAME = f"ensemble_ns-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
Name: ensemble-ns
Version: {VERSION}
Summary: Ensembles of incompressible Navier-Stokes flows through one shared matrix
License: GPL-3.0
Requires-Python: >=3.10
Requires-Dist: numpy
Requires-Dist: pandas
"""
NEEDS = ("The build needs a compiler, CMake and the libraries in scripts/packages.txt. On Debian "
         "and Ubuntu, `scripts/python.sh` in a checkout installs them.")


def _jobs() -> str:
    """A file that includes deal.II needs 2 GiB."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    fitting = max(1, min(len(os.sched_getaffinity(0)), memory >> 31))
    return os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(fitting))


def _compile(build: str) -> dict[str, bytes]:
    """Returns the package's files by their names in the wheel."""
    try:
        subprocess.run(["cmake", "-S", ROOT, "-B", build, "-DENSEMBLE_NS_TESTS=OFF",
                        "-DENSEMBLE_NS_PYTHON=ON", f"-DPython3_EXECUTABLE={sys.executable}",
                        *(["-GNinja"] if shutil.which("ninja") else []),
                        *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
        subprocess.run(["cmake", "--build", build, "--parallel", _jobs(), "--target",
                        "ensemble_ns_python"], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"{error}\n{NEEDS}") from None
    top = Path(build, "python")
    files = [file for file in (top / "ensemble_ns").iterdir() if file.is_file()]
    for pattern in ("prm/*.prm", "prm/*.csv", "meshes/*.msh"):
        files += (top / "ensemble_ns/examples").glob(pattern)
    return {str(file.relative_to(top)): file.read_bytes() for file in sorted(files)}


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    # Beside the sources, the compiler cache serves it with what other builds have made.
    beside = ROOT if os.access(ROOT, os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="build-wheel-", dir=beside) as build:
        files = _compile(build)
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    info = f"{NAME}.dist-info"
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    records = "".join(_record(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = records.encode()

    name = f"{NAME}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    tracked = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, check=True, capture_output=True)
    with (tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive,
          tempfile.NamedTemporaryFile("w") as metadata):
        for path in os.fsdecode(tracked.stdout).split("\0")[:-1]:
            archive.add(ROOT / path, f"{NAME}/{path}")
        print(METADATA, end="", file=metadata, flush=True)
        archive.add(metadata.name, f"{NAME}/PKG-INFO")
    return f"{NAME}.tar.gz"
