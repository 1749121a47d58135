"""A graph drawn at its coordinates, with a cover marked."""

import math

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from tivc_dist.base.arrays import Mask
from tivc_dist.base.console import count, printable
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.files import replacing
from tivc_dist.base.places import Place
from tivc_dist.graph.csr import edge_array
from tivc_dist.graph.graph import Graph
from tivc_dist.report.plots import STYLE

MAX_DRAWN_EDGES = 5_000_000
_SUFFIXES = (".png", ".svg", ".pdf")
_EDGES_PER_PATH = 20_000


def draw_cover(graph: Graph, cover: Mask, path: Place) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise unknown("picture extension", path.suffix, _SUFFIXES)
    if graph.coordinates is None or not graph.vertices:
        raise InputError(
            f"{graph.name} has no coordinates. Maps, tables of points and generated graphs have them, "
            "and so do GraphML, GML and Pajek files with x and y"
        )
    if graph.edges > MAX_DRAWN_EDGES:
        raise InputError(
            f"{graph.name} has {graph.edges:,} edges, above the limit of {MAX_DRAWN_EDGES:,} for a picture"
        )
    with mpl.rc_context(STYLE), replacing(path) as temporary:  # type: ignore[arg-type]
        _figure(graph, cover).savefig(temporary, format=path.suffix[1:].lower(), dpi=140, bbox_inches="tight")


def _figure(graph: Graph, cover: Mask) -> Figure:
    points, edges = graph.coordinates, edge_array(graph.csr)
    assert points is not None
    figure = Figure(figsize=(8, 8), layout="constrained")
    panel, scale = figure.add_subplot(), min(1.0, 18 / math.sqrt(graph.vertices))
    dense, covered = graph.edges > _EDGES_PER_PATH, cover[edges].any(axis=1)
    for chosen, colour, width, label in (
        (covered, "#90a0b0", max(scale, 0.1), None),
        (~covered, "#000000", 2, "uncovered edge"),
    ):
        ends = points[edges[chosen]]
        for first in range(0, len(ends), _EDGES_PER_PATH):
            part = ends[first : first + _EDGES_PER_PATH]
            strokes = np.concatenate([part, np.full((len(part), 1, 2), np.nan)], axis=1).reshape(-1, 2)
            panel.plot(
                *strokes.T,
                color=colour,
                linewidth=width,
                zorder=1,
                rasterized=dense,
                label=None if first else label,
            )
    for chosen, colour, size, label in (
        (~cover, "#37474f", 3, "not in the cover"),
        (cover, "#e53935", 6, "in the cover"),
    ):
        panel.plot(
            *points[chosen].T,
            "o",
            color=colour,
            markersize=max(size * scale, 0.3),
            markeredgewidth=0,
            rasterized=dense,
            label=label,
        )
    panel.set_title(
        f"{printable(graph.name)}: {np.count_nonzero(cover):,} of "
        f"{count(graph.vertices, 'vertex', 'vertices')}"
    )
    panel.set_aspect(
        1 / max(math.cos(math.radians(points[:, 1].mean())), 0.01) if graph.origin.geographic else 1
    )
    panel.set_axis_off()
    panel.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, markerscale=1 / max(scale, 0.1)
    )
    if graph.origin.format == "osm":
        panel.text(1, 0, "© OpenStreetMap contributors", transform=panel.transAxes, ha="right", fontsize=7)
    return figure
