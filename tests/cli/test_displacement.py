"""Members with shapes of their own, against runs on meshes that were moved beforehand."""

import numpy as np
import pytest
from flows import SPLIT, annulus, block, prm, steady
from harness import PRM
from scipy.spatial import KDTree

BOX = """
SetFactory("OpenCASCADE");
{shape}
Mesh.MeshSizeMax = {size}; Mesh.ElementOrder = 2; Mesh.MshFileVersion = 2.2;
"""
GEOMETRIES = {
    2: BOX.format(size=0.35, shape="""Rectangle(1) = {0, 0, 0, 2, 1};
Physical Curve("inlet") = {4}; Physical Curve("outlet") = {2}; Physical Curve("wall") = {1, 3};
Physical Surface("fluid") = {1};"""),
    3: BOX.format(size=0.6, shape="""Box(1) = {0, 0, 0, 2, 1, 1};
Physical Surface("inlet") = {1}; Physical Surface("outlet") = {2}; Physical Surface("wall") = {3:6};
Physical Volume("fluid") = {1};"""),
}
DISPLACEMENT = ["0.1 * a * x * y", "0.1 * a * (sin(2 * x) + y * (1 + z))", "0.05 * a * x * z"]
SLIP = {"Boundary wall/Type": "slip"}


def moved(file, a, target, displacement=DISPLACEMENT):
    lines = file.read_text().splitlines()
    for k in range(lines.index("$Nodes") + 2, lines.index("$EndNodes")):
        number, *position = lines[k].split()
        names = dict(zip("xyz", map(float, position)), a=a, sin=np.sin)
        lines[k] = " ".join([number, *(str(names[c] + eval(formula, names))
                                       for c, formula in zip("xyz", displacement))])
    target.write_text("\n".join(lines) + "\n")
    return target


@pytest.mark.parametrize("ranks, dimension, method, more", [
    (1, 2, "steady", {}), (1, 2, "implicit", {}), (1, 3, "steady", {}), (1, 3, "implicit", {}),
    (2, 2, "implicit", SPLIT), (2, 3, "steady", SPLIT),
    (2, 2, "steady", {"Parallel/Layout": "members"}),
    (1, 2, "implicit", {"Solver/Type": "iterative", "Flow/Grad-div": 0.1}),
    (1, 2, "implicit", {"Flow/Initial condition": "stokes", "Flow/Viscous form": "stress",
                        "Flow/Viscosity": "0.05 + 0.1 / (1 + shear_rate)"}),
    (1, 2, "implicit", {"Boundary outlet/Type": "windkessel", "Boundary outlet/Capacitance": 1e-3,
                        "Boundary outlet/Distal resistance": 50}),
    (1, 2, "implicit", {"Boundary outlet/Type": "flow rate", "Boundary outlet/Flow rate": -1}),
    (1, 2, "independent", {}), (2, 3, "independent", SPLIT),
    (1, 2, "independent", {"Flow/Viscous form": "stress",
                           "Flow/Viscosity": "0.05 + 0.1 / (1 + shear_rate)"}),
    (1, 2, "steady", SLIP), (1, 2, "independent", SLIP), (1, 3, "implicit", SLIP),
    (2, 2, "implicit", SLIP | SPLIT), (2, 3, "steady", SLIP | SPLIT),
    (1, 2, "implicit", SLIP | {"Solver/Type": "iterative", "Flow/Initial condition": "stokes"}),
])
def test_a_displaced_member_agrees_with_a_moved_mesh(solve, gmsh, tmp_path, ranks, dimension,
                                                     method, more):
    third = ", 0.5" * (dimension - 2)
    mesh = gmsh(GEOMETRIES[dimension])
    case = prm({"File": mesh}, {"Viscosity": 0.1, "Forcing": "0; T * x" + "; 0" * (dimension - 2)},
               {
        "inlet": {"Type": "flow rate", "Flow rate": 1, "Scalars": "T: y"},
        "wall": {"Type": "no slip", "Scalar fluxes": "T: x - T"},
        "outlet": {"Type": "open", "Pressure": "0.1 * y"}}, "a: 0.5, -1, 1", Method=method)
    settings = {"Scalar T/Diffusivity": 0.05, "Scalar T/Initial value": "y",
                "Solver/Tolerance": 1e-11,
                "Output/Forces": "all", "Output/Torques": f"all: 1, 0{third}",
                "Output/Fluxes": "outlet, wall", "Output/Wall shear": "wall",
                "Output/Probes": f"here: 1.1, 0.6{third}", "Output/Integrals": "moment: x * p",
                "Output/Lines": f"cut: 1, -0.3{third} : 1, 1.3{third} : 9"} | more
    run = solve(case, settings | {"Mesh/Displacement": "; ".join(DISPLACEMENT[:dimension])},
                ranks=ranks)
    alone = solve(case, settings | {"Mesh/File": moved(mesh, -1, tmp_path / "moved.msh"),
                                    "Ensemble/Parameters": "a: -1"})
    assert run.final.loc[2].to_dict() == pytest.approx(alone.final.loc[1].to_dict(), rel=1e-7,
                                                       abs=1e-8)
    ours, theirs = run.table("line_cut").query("member == 2"), alone.table("line_cut")
    assert ours.values[:, 2:] == pytest.approx(theirs.values[:, 2:], abs=1e-7, nan_ok=True)
    if ranks == 1:
        ours, theirs = run.fields, alone.fields
        distances, same = KDTree(theirs.points).query(
            ours.points + ours.point_data["displacement_2"])
        assert distances.max() < 1e-12
        for name in ("velocity", "vorticity", "wall_shear", "T"):
            assert ours.point_data[f"{name}_2"] == pytest.approx(
                theirs.point_data[f"{name}_1"][same], abs=1e-6)


EDDY = {"Type": "eddy viscosity", "Eddy scale": "time", "Eddy coefficient": 20}
SIMILAR = ["0.1 * x - 0.2 * y", "0.1 * y + 0.2 * x", "0"]


# On a face, a force takes the eddy viscosity of the quadrature point that is nearest on the
# undisplaced mesh. Only a similarity leaves that the nearest.
@pytest.mark.parametrize("stabilization, displacement, forces", [
    ({"Type": "filter", "Filter radius": 0.2}, DISPLACEMENT, "all"),
    (EDDY, DISPLACEMENT, ""), (EDDY, SIMILAR, "all")])
def test_displaced_members_are_stabilized_as_on_a_moved_mesh(solve, gmsh, tmp_path, stabilization,
                                                             displacement, forces):
    mesh = gmsh(GEOMETRIES[2])
    case = prm({"File": mesh}, {"Viscosity": 0.01, "Constants": "a = 1"}, {
        "inlet": {"Type": "flow rate", "Flow rate": "q"}, "wall": "no slip", "outlet": "open"},
        "q: 1, 2, 3", Method="implicit")
    plain = {"Solver/Tolerance": 1e-11, "Output/Forces": forces, "Output/Probes": "here: 1.1, 0.6"}
    settings = plain | {f"Stabilization/{key}": value for key, value in stabilization.items()}
    displaced = {"Mesh/Displacement": "; ".join(displacement[:2])}
    ours = solve(case, settings | displaced).final
    other = moved(mesh, 1, tmp_path / "moved.msh", displacement)
    theirs = solve(case, settings | {"Mesh/File": other}).final
    assert ours.values == pytest.approx(theirs.values, rel=1e-7, abs=1e-8)
    assert ours.values != pytest.approx(solve(case, plain | displaced).final.values, rel=1e-4)


@pytest.mark.parametrize("method", ["steady", "implicit"])
def test_a_uniform_flow_follows_each_members_own_slip_walls(solve, method):
    """The channel is turned by the angle a, and the flow with it."""
    flow = {"Viscosity": 0.1, "Exact velocity": "cos(a); sin(a)", "Exact pressure": 0}
    turned = "(cos(a) - 1) * x - sin(a) * y; sin(a) * x + (cos(a) - 1) * y"
    final = solve(prm(block([4, 3], [2, 1]) | {"Displacement": turned}, flow,
                      {"0": "cos(a); sin(a)", "1": "do nothing", "2, 3": "slip"},
                      "a: -1.2, -0.3, 0, 0.1, 0.8", Method=method),
                  {"Solver/Tolerance": 1e-11}).final
    assert final.filter(like="error").values.max() < 1e-8


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_interior_follows_a_boundary(solve, ranks):
    """The torque on a turning cylinder of radius r within one of radius 2."""
    radii = np.array([0.7, 1, 1.3])
    final = solve(steady(annulus(), {"Viscosity": 1}, {
        "0": {"Type": "velocity", "Velocity": "-y; x", "Displacement": "(r - 1) * x; (r - 1) * y"},
        "1": "no slip"}, "r: 0.7, 1, 1.3"),
        SPLIT | {"Discretization/Degree": 4, "Output/Torques": "0: 0, 0",
                 "Output/Integrals": "area: 1"}, ranks=ranks).final
    assert final["torque_0_z"].values == pytest.approx(-16 * np.pi * radii**2 / (4 - radii**2),
                                                       rel=1e-5)
    assert final["area"].values == pytest.approx(np.pi * (4 - radii**2), rel=1e-7)


def test_slip_walls_and_periodic_sides_may_shift_and_a_run_resumes(solve):
    """A film of thickness a between a wall and a slip surface carries a^3 / 3."""
    case = prm(block([2, 2], [1, 1]) | {"Displacement": "(a - 1) * x; (a - 1) * y"},
               {"Viscosity": 1, "Forcing": "1; 0", "Initial condition": "stokes"},
               {"0, 1": "periodic", "2": "no slip", "3": "slip"}, "a: 0.3, 1, 4", Method="implicit")
    settings = {"Output/Fluxes": "1", "Adaptivity/Interval": 0.04}
    half = solve(case, settings | {"Time stepping/End time": 0.06})
    run = solve(case, settings, "--resume", folder=half.folder)
    assert list(run.final["flux_1"]) == pytest.approx([a**3 / 3 for a in (0.3, 1, 4)], rel=1e-7)


@pytest.mark.parametrize("settings, words", [
    ({"Mesh/Displacement": "0; (a > 1) * 0.3 * sin(2 * pi * y)"},
     "member 2 (a = 1.2) folds the cell at ("),
    ({"Mesh/Displacement": "0; log(x)"}, "not finite"),
    ({"Mesh/Displacement": "0; t"}, "cannot use t"),
    ({"Mesh/Displacement": "0; 0; 0"}, "needs 2 components"),
    ({"Mesh/Displacement": "-x - y; x - y"}, "turns the slip wall too far"),
    ({"Mesh/Displacement": "0; 0.1 * x * y * (1 - y)"}, "parts the periodic sides"),
    ({"Mesh/Displacement": "0; (1 - a) * y", "Output/Probes": "top: 0.5, 0.9"},
     "outside the mesh of member 2"),
    ({"Mesh/Displacement": "0; 0", "Time stepping/Method": "ensemble"}, "Method = implicit"),
])
def test_a_wrong_shape_is_named_before_the_run(solve, settings, words):
    run = solve(prm(block([4, 4], [1, 1]), {"Viscosity": "a"},
                    {"0, 1": "periodic", "2": "no slip", "3": "slip"}, Method="implicit"),
                settings, code=2)
    assert words in run.stderr and not run.folder.exists()


def test_the_example_of_shapes_holds_the_benchmark(solve):
    run = solve(PRM / "cylinder_shapes.prm", {
        "Ensemble/Distributions": "", "Ensemble/Members": "", "Discretization/Degree": 4,
        "Ensemble/Parameters":
            "radius: 0.05, 0.055; height: 0.2, 0.205; stretch: 1, 1; Re: 20, 20"})
    assert run.final["drag"][1] == pytest.approx(5.57953523, rel=1e-4)
    assert abs(run.final["lift"][2]) < 1e-3  # In the middle of the channel.
