"""A graph drawn at its coordinates, with a cover marked."""

import math
from functools import partial

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count, printable
from tivc_dist.base.errors import unknown
from tivc_dist.base.files import replacing
from tivc_dist.base.places import Place
from tivc_dist.graph.graph import Graph
from tivc_dist.io.inputs import check_apart
from tivc_dist.maps.crs import System
from tivc_dist.model.problem import Problem
from tivc_dist.output.fonts import style_for
from tivc_dist.output.plan.scene import OSM_CREDIT, LineState, Role, Scene, check_drawable, scene_of

MAX_DRAWN_EDGES = 5_000_000  # more than a picture has pixels
_SUFFIXES = (".png", ".svg", ".pdf")
_EDGES_PER_PATH = 20_000  # matplotlib's renderer overflows on very long paths
_UNWATCHED = {
    LineState.UNWATCHED: ("uncovered edge", 2, (2, 1)),
    LineState.IN_A_BARE_CROSSING: ("in a crossing without a site", 0.8, (1, 1)),
}
_MARKERS = {
    Role.OTHER: ("o", "#37474f", "#37474f", 3),
    Role.NEW: ("o", "#e53935", "#e53935", 6),
    Role.SITE: ("o", "#e53935", "#e53935", 6),
    Role.REQUIRED: ("s", "#1558b0", "#1558b0", 7),
    Role.FORBIDDEN: ("X", "#000000", "#000000", 8),
    Role.REQUIRED_BUT_MISSING: ("s", "#ffffff", "#1558b0", 7),
    Role.FORBIDDEN_BUT_USED: ("P", "#e53935", "#000000", 9),
    Role.KEPT: ("D", "#1b7a43", "#1b7a43", 6),
    Role.REMOVED: ("o", "#ffffff", "#e53935", 7),
}
"""The shape, the colours of its face and its rim, and its size."""


def draw_cover(problem: Problem, cover: Mask, path: Place) -> None:
    graph = problem.graph
    if path.suffix.lower() not in _SUFFIXES:
        raise unknown("picture extension", path.suffix, (".html", *_SUFFIXES))
    check_drawable(graph, MAX_DRAWN_EDGES, "a picture", "Write a .geojson or .csv for a GIS")
    check_apart(graph, path)
    with mpl.rc_context(style_for([graph.name])[0]), replacing(path) as temporary:
        figure = _figure(graph, cover, scene_of(problem, cover))
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=140, bbox_inches="tight")


def _strokes(scene: Scene, chosen: Mask) -> list[Array]:
    """Returns the chosen lines as a few long ones, with NaN where the pen lifts."""
    ends = np.cumsum(scene.lengths[chosen])
    points = np.insert(scene.points[np.repeat(chosen, scene.lengths)], ends, np.nan, axis=0)
    return (
        np.split(points, (ends + np.arange(len(ends)))[_EDGES_PER_PATH::_EDGES_PER_PATH]) if len(ends) else []
    )


def _figure(graph: Graph, cover: Mask, scene: Scene) -> Figure:
    figure, points = Figure(figsize=(8, 8), layout="constrained"), scene.vertices
    panel, scale = figure.add_subplot(), min(1.0, 18 / math.sqrt(graph.vertices))
    plot = partial(panel.plot, rasterized=graph.edges > _EDGES_PER_PATH)
    for stroke in _strokes(scene, scene.states == LineState.WATCHED):
        plot(*stroke.T, color="#90a0b0", linewidth=max(scale, 0.1))
    for state, (label, width, dashes) in _UNWATCHED.items():
        for i, stroke in enumerate(_strokes(scene, scene.states == state)):
            plot(*stroke.T, color="#000000", linewidth=width, dashes=dashes, label=None if i else label)
    for role in map(Role, np.unique(scene.roles)):
        shape, face, rim, size = _MARKERS[role]
        plot(
            *points[scene.roles == role].T,
            shape,
            color=face,
            markeredgecolor=rim,
            markeredgewidth=0 if face == rim else scale,
            markersize=max(size * scale, 0.3),
            label=role.label,
        )
    panel.set_title(
        f"{printable(graph.name)}: {np.count_nonzero(cover):,} of "
        f"{count(graph.vertices, 'vertex', 'vertices')}"
    )
    panel.set_aspect(
        1 / max(math.cos(math.radians(points[:, 1].mean())), 0.01) if System.of(graph).is_stated else 1
    )
    panel.set_axis_off()
    panel.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, markerscale=1 / max(scale, 0.1)
    )
    if graph.origin.format == "osm":
        panel.text(1, 0, OSM_CREDIT, transform=panel.transAxes, ha="right", fontsize=7)
    return figure
