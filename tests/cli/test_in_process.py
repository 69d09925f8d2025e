"""The harness's runs inside pytest stand in for those of the program."""

import os
import subprocess

import harness
import pytest
from disturbance import ENDLESS, RAMP
from harness import call, overrides


@pytest.mark.parametrize("arguments", [["--version"], ["missing.prm"], [RAMP, "--validate"]])
def test_the_program_says_the_same(tmp_path, monkeypatch, arguments):
    inside = call(*arguments, cwd=tmp_path)
    monkeypatch.setattr(harness, "loaded_command", None)
    assert vars(call(*arguments, cwd=tmp_path)) == vars(inside)


def test_an_endless_run_times_out_and_the_next_is_not_harmed(solve, tmp_path):
    with pytest.raises(subprocess.TimeoutExpired):
        call(RAMP, *overrides(ENDLESS), cwd=tmp_path, timeout=0.2)
    assert solve(RAMP).summary["status"] == "finished"


def test_children_inherit_no_variables_from_mpi():
    listed = subprocess.run(["env", "-0"], capture_output=True, check=True).stdout
    assert {entry.split(b"=")[0] for entry in listed.split(b"\0") if entry} <= {
        *os.environb, b"LINES", b"COLUMNS"}  # The readline module sets these two.
