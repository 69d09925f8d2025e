"""Small cases, written as text."""

from harness import CASES

FAULTS = CASES / "faults"
SPLIT = {"Parallel/Layout": "mesh"}


def text(sections):
    return "".join(f"subsection {name}\n" + "".join(f"set {k} = {v}\n" for k, v in keys.items())
                   + "end\n" for name, keys in sections.items())


def condition(kind):
    """Its keys, its type, or the formula of its velocity."""
    if isinstance(kind, dict):
        return kind
    return {"Type": "velocity", "Velocity": kind} if ";" in kind else {"Type": kind}


def prm(mesh, flow, boundaries, members="a: 1, 1.2", **stepping):
    steps = {"End time": 0.1, "Time step": 0.02, "Step control": "fixed"}
    return text({
        "Mesh": mesh,
        "Ensemble": {"Parameters": members},
        "Flow": flow,
        "Time stepping": ({} if stepping.get("Method") == "steady" else steps)
        | {key.replace("_", " "): value for key, value in stepping.items()},
        **{f"Boundary {names}": condition(kind) for names, kind in boundaries.items()},
    })


def steady(mesh, flow, boundaries, members="a: 1, 1.2"):
    return prm(mesh, flow, boundaries, members, Method="steady")


def block(cells, far_corner, kind="hypercube"):
    """A box from the origin, whose sides 0 to 5 are x = 0, its opposite, y = 0, and so on."""
    corners = " : ".join(", ".join(map(str, p)) for p in (cells, [0] * len(cells), far_corner))
    return generated("subdivided_hyper_rectangle", f"{corners} : true", kind, len(cells))


def annulus(refinements=1):
    """Side 0 has the radius 1, and side 1 the radius 2."""
    return generated("hyper_shell", "0, 0 : 1 : 2 : 12 : true", refinements=refinements) | {
        "Curved boundaries": "0: circle 0, 0; 1: circle 0, 0"}


def generated(name, arguments, cells="hypercube", dimension=2, refinements=0):
    return {"Generator": name, "Generator arguments": arguments, "Cell type": cells,
            "Dimension": dimension, "Refinements": refinements}


def box(flow, boundaries, cells="simplex", dimension=2, members="a: 1, 1.2", **stepping):
    """A case on the unit square or cube, whose sides 0 to 5 are x = 0, x = 1, y = 0, and so on."""
    corners = " : ".join(", ".join([value] * dimension) for value in ("3", "0", "1"))
    mesh = generated("subdivided_hyper_rectangle", f"{corners} : true", cells, dimension)
    return prm(mesh, flow, boundaries, members, **stepping)


def assert_exact(run):
    assert run.table("history").filter(like="error").values.max() < 1e-7
