"""The manual's term, boundary condition and quantity, in a solver that has just those files more,
and those of release 1.0, which tests/extension_1_0 keeps as they were."""

import textwrap

import pytest
from pytest import approx

import harness
from flows import SPLIT, assert_exact, box


@pytest.fixture
def solve_extended(solve, monkeypatch, request):
    program = "tests/ensemble_ns_extended" + getattr(request, "param", "")
    monkeypatch.setattr(harness, "BINARY", harness.BINARY.parent / program)
    return solve


@pytest.mark.parametrize("solve_extended", ["", "_1_0"], indirect=True)
@pytest.mark.parametrize("method, dimension, ranks", [
    ("ensemble", 2, 1), ("explicit", 2, 1), ("independent", 2, 1), ("implicit", 3, 2)])
def test_a_channel_with_friction_at_its_walls(solve_extended, method, dimension, ranks):
    """With nu = 1, a force 2 and the friction a, the flow is y (1 - y) + 1 / a."""
    zeros = "; 0" * (dimension - 1)
    flow = {"Viscosity": 1, "Forcing": "2" + zeros, "Initial condition": "stokes",
            "Exact velocity": "y * (1 - y) + 1 / a" + zeros}
    sides = {"0, 1": "periodic", "2, 3": "navier slip"}
    sides |= {"4, 5": "slip"} if dimension == 3 else {}
    run = solve_extended(
        box(flow, sides, "hypercube", dimension, members="a: 1, 2, 5", Method=method),
        SPLIT | {"Boundary 2, 3/Friction": "a", "Output/Forces": 2, "Output/Gradient norm": "shear",
                 "Output/Derived": "twice: 2 * shear"}, ranks=ranks)
    assert_exact(run)
    assert list(run.final.force_2_x) == approx([1] * 3, rel=1e-6)
    assert list(run.table("members").twice_mean) == approx([2 / 3] * 3, rel=1e-6)


@pytest.mark.parametrize("method, cells, dimension, degree, ranks", [
    *((method, cells, 2, degree, 1) for degree, cells in enumerate(["simplex", "hypercube"] * 3, 2)
      for method in ("implicit", "steady") if degree <= 6),
    ("independent", "simplex", 2, 2, 1), ("steady", "simplex", 3, 2, 2),
    ("implicit", "hypercube", 3, 2, 2)])
def test_all_three_follow_each_members_shape(solve_extended, method, cells, dimension, degree,
                                             ranks):
    """In a channel of height a with the friction 2, the force is made for the flow below."""
    zeros, u = "; 0" * (dimension - 1), "(y * (a - y) + a / 2)"
    flow = {"Viscosity": 1, "Forchheimer coefficient": "3 + y", "Exact velocity": u + zeros,
            "Forcing": f"2 + (3 + y) * {u}^2" + zeros}
    flow |= {"Initial velocity": "0" + zeros} if method == "steady" else {}
    sides = {"0, 1": "periodic", "2, 3": "navier slip"}
    sides |= {"4, 5": "slip"} if dimension == 3 else {}
    run = solve_extended(
        box(flow, sides, cells, dimension, members="a: 0.5, 1, 2", Method=method),
        SPLIT | {"Boundary 2, 3/Friction": 2, "Mesh/Displacement": "0; (a - 1) * y" + zeros[3:],
                 "Discretization/Degree": degree, "Output/Gradient norm": "shear",
                 "Solver/Tolerance": 1e-10}, ranks=ranks)
    assert run.final.error_velocity_l2.max() < 1e-8
    assert list(run.final.shear) == approx([a**3 / 3 for a in (0.5, 1, 2)], rel=1e-7)


@pytest.mark.parametrize("settings, phrase", [
    ({}, "Friction"),
    ({"Boundary all/Friction": "a", "Flow/Forchheimer coefficient": "b"}, "Forchheimer"),
    ({"Boundary all/Friction": "a", "Output/Gradient norm": "a"}, "that of a measured quantity")])
def test_their_keys_are_checked(solve_extended, settings, phrase):
    case = box({"Viscosity": "a"}, {"all": "navier slip"})
    assert phrase in solve_extended(case, settings, code=2).stderr


@pytest.mark.parametrize("name", ["forchheimer.cc", "navier_slip.cc", "gradient_norm.cc"])
def test_the_manual_shows_the_files_as_they_are(name):
    code = (harness.ROOT / "examples/extension" / name).read_text()
    assert textwrap.indent(code, "    ") in (harness.ROOT / "docs/extending.md").read_text()
