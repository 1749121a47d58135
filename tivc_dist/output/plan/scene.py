"""What a picture or a page shows of a graph and its cover."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.errors import InputError
from tivc_dist.graph.csr import edge_array
from tivc_dist.graph.graph import Graph
from tivc_dist.maps.crs import System
from tivc_dist.maps.streets.lines import unwatched
from tivc_dist.model.problem import Problem

OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"


class Role(IntEnum):
    """Of a vertex. The page's script has the same order."""

    OTHER = 0
    NEW = 1
    REQUIRED = 2
    FORBIDDEN = 3
    REQUIRED_BUT_MISSING = 4
    FORBIDDEN_BUT_USED = 5
    SITE = 6
    """Nothing tells whether it is built or planned."""
    KEPT = 7
    REMOVED = 8

    @property
    def label(self) -> str:
        return "no site" if self is Role.OTHER else self.name.lower().replace("_", " ")


class LineState(IntEnum):
    WATCHED = 0
    UNWATCHED = 1
    IN_A_BARE_CROSSING = 2
    """It lies inside a crossing that has no site, or is an ignored loop there. No cover has to watch it."""


class Scene(NamedTuple):
    vertices: Array
    """Their places. On the globe, longitudes run on across the date line."""
    roles: Array
    points: Array
    """Of all lines in a row."""
    lengths: Array
    """How many points each line has."""
    watchers: Array
    """The two vertices from which each line is watched."""
    is_needed: Mask
    """The lines that a cover has to watch."""
    states: Array


def check_drawable(graph: Graph, limit: int, what: str, instead: str) -> None:
    if graph.coordinates is None or not graph.vertices:
        raise InputError(
            f"{graph.name} has no coordinates. Maps, tables of points and generated graphs have them, "
            "and so do GraphML, GML and Pajek files with x and y"
        )
    if graph.edges > limit:
        raise InputError(
            f"{graph.name} has {graph.edges:,} edges, above the limit of {limit:,} for {what}. {instead}"
        )


def scene_of(problem: Problem, cover: Mask) -> Scene:
    """Returns what is drawn.

    Wherever the coordinate system allows it, places are longitudes and latitudes.
    """
    graph = problem.graph
    assert graph.coordinates is not None
    if streets := graph.streets:
        (points, lengths), ends, watchers = streets.shapes(), streets.ends, streets.watchers()
        points = streets.points[points]
    else:
        watchers = ends = edge_array(graph.csr)
        points, lengths = graph.coordinates[ends.ravel()], np.full(len(ends), 2)
    system = System.of(graph)
    vertices, points = np.array(system.measurable(graph.coordinates)), system.measurable(points)
    if system.is_stated and np.ptp(vertices[:, 0] % 360) + 1 < np.ptp(vertices[:, 0]):
        vertices[:, 0] %= 360
        points[:, 0] %= 360
    is_needed = unwatched(ends, np.zeros_like(cover), len(problem.loops) > 0)
    unseen = np.where(is_needed, LineState.UNWATCHED, LineState.IN_A_BARE_CROSSING)
    states = np.where(cover[watchers].any(axis=1), LineState.WATCHED, unseen).astype(np.uint8)
    return Scene(vertices, _roles(problem, cover), points, lengths, watchers, is_needed, states)


def _roles(problem: Problem, cover: Mask) -> Array:
    """Returns each vertex's role. A site is called new only beside sites that are known to stand already."""
    previous = problem.previous
    is_compared = len(problem.required) or previous is not None
    roles = np.where(cover, Role.NEW if is_compared else Role.SITE, Role.OTHER).astype(np.uint8)
    roles[problem.forbidden] = np.where(cover[problem.forbidden], Role.FORBIDDEN_BUT_USED, Role.FORBIDDEN)
    if previous is not None:
        roles[previous] = np.where(cover[previous], Role.KEPT, Role.REMOVED)
    roles[problem.required] = np.where(cover[problem.required], Role.REQUIRED, Role.REQUIRED_BUT_MISSING)
    return roles
