"""Threads that have no members of their own share out the loops of those that there are."""

import pytest

from harness import ROOT


@pytest.mark.parametrize("case, settings", [
    ("cylinder_2d3_fast", {}), ("cylinder", {}), ("cylinder", {"Solver/Type": "iterative"})],
    ids=str)
def test_two_threads_repeat_themselves_and_agree_with_one(solve, case, settings):
    settings = settings | {"Time stepping/End time": 0.02, "Solver/Tolerance": 1e-11}
    one, two, again = (solve(ROOT / f"prm/{case}.prm", settings, "--threads", count)
                       for count in (1, 2, 2))
    assert two.table("history").equals(again.table("history"))
    assert two.matches(one.folder)
