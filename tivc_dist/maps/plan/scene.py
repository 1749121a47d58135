"""What a picture or a page shows of a graph and its cover."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.errors import InputError
from tivc_dist.graph.csr import edge_array
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.streets import unwatched

OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"


class Role(IntEnum):
    """Of a vertex. The page's script has the same order."""

    OTHER = 0
    NEW = 1
    REQUIRED = 2
    FORBIDDEN = 3
    REQUIRED_BUT_MISSING = 4
    FORBIDDEN_BUT_USED = 5

    @property
    def label(self) -> str:
        return "not in the cover" if self is Role.OTHER else self.name.lower().replace("_", " ")


class Scene(NamedTuple):
    vertices: Array
    """Their places. On the globe, longitudes run on across the date line."""
    roles: Array
    points: Array
    """Of all lines in a row."""
    lengths: Array
    """How many points each line has."""
    unwatched: Mask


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


def scene_of(graph: Graph, cover: Mask, self_loops: str | None) -> Scene:
    assert graph.coordinates is not None
    if streets := graph.streets:
        ends, first, lengths = streets.ends, streets.spans[:, 0], np.diff(streets.spans).ravel() + 1
        steps = np.arange(lengths.sum()) + np.repeat(first - (np.cumsum(lengths) - lengths), lengths)
        points = streets.points[streets.path[steps]]
    else:
        ends = edge_array(graph.csr)
        points, lengths = graph.coordinates[ends.ravel()], np.full(len(ends), 2)
    roles = np.where(cover, Role.NEW, Role.OTHER).astype(np.uint8)
    roles[graph.required] = np.where(cover[graph.required], Role.REQUIRED, Role.REQUIRED_BUT_MISSING)
    roles[graph.forbidden] = np.where(cover[graph.forbidden], Role.FORBIDDEN_BUT_USED, Role.FORBIDDEN)
    vertices = np.array(graph.coordinates)
    if graph.origin.geographic and np.ptp(vertices[:, 0] % 360) + 1 < np.ptp(vertices[:, 0]):
        vertices[:, 0] %= 360
        points[:, 0] %= 360
    return Scene(vertices, roles, points, lengths, unwatched(ends, cover, len(graph.forced(self_loops)) > 0))
