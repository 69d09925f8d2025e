"""What the tests need to disturb a run, and to see what it has left."""

import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager

import pandas as pd
from harness import CASES, ENVIRONMENT, command, overrides, run_in_process

RAMP = CASES / "ramp.prm"
END = "Time stepping/End time"
ENDLESS = {END: 1e6}
# After an error mpirun otherwise gives ranks that have already ended a second to do so.
PROMPT_ENVIRONMENT = {**ENVIRONMENT, "OMPI_MCA_odls_base_sigkill_timeout": "0"}


def execute(words, **options):
    """For command lines that the harness does not make."""
    words = list(map(str, words))
    return run_in_process(words, 300, options) or subprocess.run(
        words, text=True, errors="replace", timeout=300, env=PROMPT_ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options)


def message_of(result, code):
    """The one error that a run has printed, with nothing from a library but mpirun's notices."""
    assert result.returncode == code, result.stdout + result.stderr
    ours = re.sub(r"(?ms)^-{70,}\n.*?^-{70,}\n", "", result.stderr)
    ours = re.sub(r"(?m)^Warning: .*\n", "", ours)
    assert ours.startswith("Error: ") and ours.count("Error: ") == 1, result.stderr
    assert not re.search("Internal error|Stacktrace|terminate called|Signal:", ours), ours
    return ours


@contextmanager
def running(folder, settings, *flags, ranks=1):
    words = command(RAMP, "--output", folder, *overrides(settings), *flags, ranks=ranks)
    with subprocess.Popen(words, env=ENVIRONMENT, text=True, stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            # Killed outright, mpirun would leave its ranks behind.
            process.send_signal(signal.SIGKILL if ranks == 1 else signal.SIGTERM)


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.001)


def contents(folder):
    return {os.path.relpath(file, folder): file.read_bytes()
            for file in folder.rglob("*") if file.is_file()}


def field_times(run):
    index = (run.folder / "solution.pvd").read_text()
    entries = re.findall(r'timestep="(.*?)".* file="(.*?)"', index)
    assert all((run.folder / file).is_file() for _, file in entries)
    return [round(float(time), 9) for time, _ in entries]


def assert_same_results(run, expected, but=()):
    """Unlike --compare, this also sees a row too many."""
    for name in "history", "statistics", "steps", "members":
        tables = [each.table(name) for each in (run, expected)]
        kept = [column for column in tables[1] if column not in but
                and not re.search("solves|factorizations|iterations|_time_of_", column)]
        pd.testing.assert_frame_equal(tables[0][kept], tables[1][kept], rtol=1e-6, atol=1e-7)
    for key in "status", "steps", "cells":
        assert run.summary[key] == expected.summary[key], key
    halvings = [pd.DataFrame(each.summary["halvings"]) for each in (run, expected)]
    if "halved_by" in but:
        halvings = [each.drop(columns="member") for each in halvings]
    pd.testing.assert_frame_equal(*halvings, rtol=1e-12, atol=0)
