"""Draws the pictures of the manual's two studies, from their results in the working directory."""

from pathlib import Path
from typing import Any

import meshio
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

IMAGES = Path(__file__).resolve().parents[2] / "docs/images"
# The linear triangles on the four faces of VTK's quadratic tetrahedron.
FACES = [(0, 1, 2, 4, 5, 6), (0, 1, 3, 4, 8, 7), (1, 2, 3, 5, 9, 8), (0, 2, 3, 6, 9, 7)]
PIECES = [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]


def last_field(case: str) -> Any:
    return meshio.read(max(Path(f"{case}_output/fields").glob("*.vtu")))


def bifurcation() -> Figure:
    mesh = last_field("bifurcation")
    faces = mesh.cells[0].data[:, FACES].reshape(-1, 6)
    _, first, counts = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    triangles = faces[first[counts == 1]][:, PIECES].reshape(-1, 3)
    along, across, depth = mesh.points.T[np.argsort(-np.ptp(mesh.points, axis=0))]
    triangles = triangles[np.argsort(depth[triangles].mean(axis=1))]  # The nearest last.
    figure = Figure(figsize=(10, 2.4), layout="constrained")
    for axes, (name, title) in zip(figure.subplots(1, 3), [
            ("average_wall_shear_mean", "mean wall shear, dyn/cm²"),
            ("average_wall_shear_std", "its standard deviation"),
            ("oscillatory_shear_index_mean", "oscillatory shear index")]):
        figure.colorbar(axes.tripcolor(along, across, triangles, mesh.point_data[name].ravel(),
                                       shading="gouraud"), shrink=0.8)
        axes.set(aspect=1, title=title)
        axes.axis("off")
    return figure


def heated_cavity() -> Figure:
    mesh = last_field("heated_cavity")
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    *pictures, bars = figure.subplots(1, 3)
    for axes, name, title, colours in zip(pictures, ["T_mean", "T_std"], [
            "mean temperature", "its standard deviation"], ["coolwarm", "viridis"]):
        figure.colorbar(axes.tricontourf(*mesh.points.T[:2], mesh.point_data[name].ravel(), 20,
                                         cmap=colours))
        axes.set(aspect=1, title=title)
    indices = pd.read_csv("heated_cavity_output/sensitivity.csv").sort_values("total")
    bars.barh(indices["parameter"], indices["total"])
    bars.set(title="total Sobol indices of Nu")
    return figure


if __name__ == "__main__":
    for draw in (bifurcation, heated_cavity):
        draw().savefig(IMAGES / f"{draw.__name__}.png", dpi=90, bbox_inches="tight")
