"""Flows on meshes in every form that Gmsh writes, and on other people's, judged by their fields."""

import itertools

import meshio
import numpy as np
import pytest
from harness import ROOT, outside_file

DATA = ROOT / "tests/mesh/data"
CASE = """
subsection Ensemble
  set Parameters = a: 1, 0.5
end
subsection Flow
  set Viscosity         = 1
  set Initial condition = stokes
end
subsection Time stepping
  set End time  = 0.002
  set Time step = 0.001
end
subsection Solver
  set Tolerance = 1e-11
end
"""


def last_field(solve, mesh, boundaries):
    """A boundary's condition is its type, or the formula of its velocity."""
    settings = {"Mesh/File": mesh}
    for name, condition in boundaries.items():
        settings[f"Boundary {name}/Type"] = "velocity" if ";" in condition else condition
        if ";" in condition:
            settings[f"Boundary {name}/Velocity"] = condition
    return meshio.read(max(solve(CASE, settings).folder.glob("fields/*.vtu")))


def channel_boundaries(form):
    profile = "a * y * (1 - y); 0"
    if form.startswith("box"):
        return {"inlet, walls": profile + "; 0", "outlet": "do nothing"}
    if form in ("channel_no_groups", "channel_save_all_v22"):
        return {"unlabelled": profile}
    inlet, outlet, walls = {"channel_ids_only": ("1", "2", "3"),
                            "channel_unlabelled": ("inlet", "outlet", "unlabelled"),
                            "channel_id_zero": ("1", "2", "0"),
                            "channel_large_ids": ("1", "2", "2000000000"),
                            }.get(form, ("inlet", "outlet", "walls"))
    return {inlet: profile, outlet: "do nothing", walls: "no slip"}


def check_poiseuille_flow(solve, form):
    boundaries = channel_boundaries(form)
    field = last_field(solve, DATA / f"{form}.msh", boundaries)
    x, y, _ = field.points.T
    # Without an outlet the pressure has mean zero.
    zero = 2 if "do nothing" in boundaries.values() else 1
    for member, a in (1, 1), (2, 0.5):
        for name, exact in [("velocity", np.outer(a * y * (1 - y), [1, 0, 0])),
                            ("pressure", 2 * a * (zero - x))]:
            np.testing.assert_allclose(field.point_data[f"{name}_{member}"], exact, rtol=0,
                                       atol=1e-8, err_msg=form)


@pytest.mark.parametrize("shape", ["channel", "box"])
def test_each_form_of_a_mesh_gives_poiseuille_flow(solve, shape):
    forms = sorted(file.stem for file in DATA.glob(f"{shape}_*.msh"))
    assert forms
    for form in forms:
        check_poiseuille_flow(solve, form)


# Twice the reference coordinates of the nodes of VTK's cells, vertices first.
NODES = {
    "triangle6": "00 20 02 10 11 01",
    "quad9": "00 20 22 02 10 21 12 01 11",
    "tetra10": "000 200 020 002 100 110 010 001 101 011",
    "hexahedron27": "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 "
                    "021 011 211 101 121 110 112 111",
}


def lagrange(nodes, points):
    """[point, node]. The nodes' own digits are the exponents of the monomials that they span."""
    def monomials(x):
        return np.prod(x[:, None] ** nodes, axis=2)

    return monomials(points) @ np.linalg.inv(monomials(nodes / nodes.max()))


def gauss_rule(dimension, simplex):
    x, w = np.polynomial.legendre.leggauss(4)
    points = np.array(list(itertools.product((x + 1) / 2, repeat=dimension)))
    weights = np.prod(list(itertools.product(w / 2, repeat=dimension)), axis=1)
    for d in range(1, dimension if simplex else 0):
        left = 1 - points[:, :d].sum(axis=1)
        points[:, d] *= left
        weights *= left
    return points, weights


def mass_balance(field, velocity):
    """The net outflow round each vertex, weighted by its hat function, and the mean flux."""
    (cells,) = field.cells
    nodes = np.array([list(map(int, digits)) for digits in NODES[cells.type].split()])
    dimension = nodes.shape[1]
    vertices = nodes[(nodes % 2 == 0).all(axis=1)] // 2
    points, weights = gauss_rule(dimension, len(vertices) == dimension + 1)
    # Central differences are exact for quadratics.
    slopes = np.array([(lagrange(nodes, points + step) - lagrange(nodes, points - step)) / 2
                       for step in np.eye(dimension)])
    x, u = (values[cells.data, :dimension] for values in (field.points, velocity))
    dx, du = (slopes[:, None] @ values for values in (x, u))  # [along, cell, point, component]
    if dimension == 2:
        normals = np.array([dx[1, ..., ::-1] * [1, -1], dx[0, ..., ::-1] * [-1, 1]])
    else:
        normals = np.cross(dx[[1, 2, 0]], dx[[2, 0, 1]])
    jacobian = (normals[0] * dx[0]).sum(axis=-1)
    volumes = np.abs(jacobian) * weights
    divergence = (normals * du).sum(axis=(0, -1)) / jacobian
    outflow = np.bincount(cells.data[:, :len(vertices)].ravel(),
                          (divergence * volumes @ lagrange(vertices, points)).ravel())
    speed = np.linalg.norm(lagrange(nodes, points) @ u, axis=2)
    return outflow, (speed * volumes).sum() / np.ptp(field.points, axis=0).max()


OUTSIDE = {
    "redbkit_dfg2d": {"1": "a * y * (0.41 - y); 0", "2": "open", "3, 4": "no slip"},
    "redbkit_dfg3d": {"2": "a * y * (0.41 - y) * z * (0.41 - z); 0; 0", "3": "open",
                      "6, 10": "no slip"},
    "skfem_step": {"inlet": "a * y * (1 - y); 0", "unlabelled": "open",
                   "ceiling, floor": "no slip"},
    "skfem_cylinder_binary": {"all": "0; a * (x^2 + y^2 > 4)"},
    "gridap_elastic_flag": {"inlet": "a * y * (0.41 - y); 0", "outlet": "do nothing",
                            "noSlip, fixed, cylinder": "no slip"},
    "pyfr_cylinder_order2": {"inlet": "a; 0", "outlet": "open", "wall": "no slip"},
    "nek_pipe_hex27_binary": {"Inlet": "0; 0; a * (0.25 - x^2 - y^2)", "Outlet": "open",
                              "Wall": "no slip"},
    "nek_quad9_crlf": {"Inlet": "a * (1 - y^2); 0", "Outlet": "open", "Symmetry": "slip",
                       "Wall": "no slip"},
    "pazuzu_box_crlf": {"Wall": "a * (y > 4.999) * (1 - x^2 / 100); 0"},
}


@pytest.mark.parametrize("name", OUTSIDE)
def test_other_peoples_meshes_conserve_mass(solve, name):
    field = last_field(solve, outside_file(f"meshes/{name}.msh"), OUTSIDE[name])
    for member in 1, 2:
        outflow, flux = mass_balance(field, field.point_data[f"velocity_{member}"])
        assert flux > 1e-5
        assert abs(outflow.sum()) < 1e-8 * flux
        assert np.abs(outflow).max() < 1e-8 * flux

    # The measure itself sees a source.
    outflow, flux = mass_balance(field, field.point_data["velocity_1"] + 1e-3 * field.points)
    assert outflow.sum() > 1e-5 * flux
