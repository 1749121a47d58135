"""Sites: points that each stand for the vertex nearest to them, and the sites of a saved plan."""

from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.graph.csr import edge_array
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import NumberLabels
from tivc_dist.io.formats.tables.table import Table
from tivc_dist.io.formats.vertex_lists import without_apostrophe
from tivc_dist.maps.crs import System, looks_like_degrees, moved
from tivc_dist.maps.lengths import spatial

MATCH_METRES = 30.0
"""A pole stands at the kerb, and a phone's position is off by some more metres."""
_PLAN_SHARE = 1 / 30
"""A site of a saved plan is a vertex, so it may lie only this share of the usual distance from one."""
ROW_NUMBERS = (
    "Its numbers hold only while the rows of the graph's file stay as they are. A .csv holds for good"
)
NAME_HEADINGS = ("vertex", "vertices", "node", "iid", "id", "name")
_LISTED = 1000  # places that match nothing, in a note


class Sites(NamedTuple):
    places: Array
    cells: list[dict[str, Any]]
    """What else the file says about each, under headings in lower case."""
    system: System
    table: Table | None = None

    @property
    def is_plan(self) -> bool:
        """Whether each site names the vertex that it was written for."""
        return all(about.get("vertex") not in (None, "") for about in self.cells)

    def title(self, i: Any) -> str:
        about = self.cells[i]
        names = [
            _spelt(about[key]) for key in ("name", "id", "streets") if about.get(key) not in (None, "", [])
        ]
        names += [f"vertex {about['vertex']}"] if "vertex" in about else []
        x, y = self.places[i]
        return f"{names[0] if names else f'number {i + 1}':.60} at {x:.10g}, {y:.10g}"


def _spelt(cell: Any) -> str:
    return " / ".join(map(str, cell)) if isinstance(cell, list) else str(cell)


def has_row_numbers(graph: Graph) -> bool:
    """Tells whether the vertices are places that are only numbered in the order of a file's rows."""
    is_listed = graph.origin.format in ("geojson", "gis", "points")
    return is_listed and isinstance(graph.labels, NumberLabels) and graph.coordinates is not None


def names_vertices(graph: Graph, sites: Sites) -> bool:
    """Tells whether the places are named as the vertices are.

    Devices are often numbered from 1, as vertices are. So numbers have to agree with the places.
    """
    heading = next((key for key in NAME_HEADINGS if key in sites.cells[0]), None)
    vertices = graph.labels.find([str(about.get(heading or "")) for about in sites.cells])
    if heading is None or (vertices < 0).any():
        return False
    if graph.coordinates is None or not isinstance(graph.labels, NumberLabels):
        return True
    return bool((_distances(graph, _placed(graph, sites), vertices) <= match_distance(graph)).all())


def match_distance(graph: Graph) -> float:
    """Returns how far a place may lie from its vertex.

    A plane has no known unit, so there the edges give the scale.
    """
    if graph.match_distance is not None:
        return graph.match_distance
    if System.of(graph).is_stated or graph.coordinates is None:
        return MATCH_METRES
    u, v = edge_array(graph.csr).T
    lengths = np.linalg.norm(graph.coordinates[u] - graph.coordinates[v], axis=1)
    return float(f"{np.median(lengths) / 2:.2g}") if len(lengths) else 0.0


def _placed(graph: Graph, sites: Sites) -> Array:
    """Returns the sites as points between which distances can be measured, as `spatial` does the graph's."""
    if graph.coordinates is None or not graph.vertices:
        raise InputError(f"it lists places, and {graph.name} has no coordinates to match them to")
    own = System.of(graph)
    system = sites.system if sites.system.is_stated and own.is_stated else own
    limits = (360, 90) if system.geographic else (1e150, 1e150)
    for i in np.flatnonzero(~(np.abs(sites.places) <= limits).all(axis=1)).tolist():
        kind = "a longitude and a latitude" if system.geographic else "a place"
        unstated = ". The file states no CRS, so that of the graph was taken" * (system != sites.system)
        raise InputError(f"{sites.title(i)} is not {kind}{unstated}")
    if sites.system.geographic and not own.is_stated and (graph.match_distance or 0) >= 1:
        raise InputError(f"--match-distance is in metres, and {_states_no_crs(graph)}")
    return (
        spatial(sites.places, system)
        if own.is_stated and system.is_stated
        else spatial(moved(sites.places, system, own), own)
    )


def _states_no_crs(graph: Graph) -> str:
    return f"{graph.name} states no coordinate reference system (CRS). Give it with --crs"


def _distances(graph: Graph, points: Array, vertices: Array) -> Array:
    assert graph.coordinates is not None
    return np.linalg.norm(points - spatial(graph.coordinates[vertices], System.of(graph)), axis=1)


def nearest_vertices(graph: Graph, sites: Sites, shown: str) -> Array:
    """Returns each site's vertex, or -1 if it has none. A note lists those.

    The sites of a plan go by their names. Where those only number the rows, their places decide.
    """
    if not len(sites.places):
        return np.empty(0, np.int64)
    if not sites.is_plan:
        return _by_place(graph, sites, shown)
    names = [without_apostrophe(str(about["vertex"])) for about in sites.cells]
    found = graph.labels.find(names)
    if has_row_numbers(graph):
        found = _same_places(graph, _placed(graph, sites), found)
    if (found < 0).all():
        raise InputError(f"none of its sites is a vertex of {graph.name}, such as {sites.title(0)}")
    if len(lost := np.flatnonzero(found < 0)):
        left_out = f"{graph.name} does not have {len(lost):,} of its {count(len(found), 'site')}. Left out:"
        _note_list(f"{shown}: {left_out}", [sites.title(i) for i in lost])
    return found


def _nearest(graph: Graph, points: Array) -> tuple[Array, Array, Array]:
    """Returns the distances, the vertices, and how far each vertex's corners lie from its centre."""
    from scipy.spatial import KDTree

    assert graph.coordinates is not None
    system, reach = System.of(graph), np.zeros(graph.vertices)
    places, vertices = spatial(graph.coordinates, system), np.arange(graph.vertices)
    if graph.streets:
        corners, at = graph.streets.corners()
        apart = (corners != graph.coordinates[at]).any(axis=1)
        corners, at = spatial(corners[apart], system), at[apart]
        np.maximum.at(reach, at, np.linalg.norm(corners - places[at], axis=1))
        places, vertices = np.concatenate([places, corners]), np.concatenate([vertices, at])
    distances, nearest = KDTree(places, balanced_tree=False).query(points)
    return distances, vertices[nearest], reach


def _same_places(graph: Graph, points: Array, named: Array) -> Array:
    """Finds the sites of a saved plan.

    A number holds where its vertex is still there, which tells apart vertices at one place.

    The centre of a joined crossing moves when it gains or loses a node, so anywhere within it will do.
    """
    distances, found, reach = _nearest(graph, points)
    limit = match_distance(graph) * (_PLAN_SHARE if graph.match_distance is None else 1)
    is_near = (distances <= limit) | (_distances(graph, points, found) <= reach[found])
    holds = (named >= 0) & (_distances(graph, points, named) <= distances)
    return np.where(is_near, np.where(holds, named, found), -1)


def _by_place(graph: Graph, sites: Sites, shown: str) -> Array:
    """Matches each place to the nearest vertex. Any corner of a crossing counts."""
    (distances, found, _), on_globe = _nearest(graph, _placed(graph, sites)), System.of(graph).is_stated
    limit, unit = match_distance(graph), " m" * on_globe
    far = np.flatnonzero(distances > limit)
    listed = [f"{sites.title(i)}: {_rounded(distances[i])}{unit} from the nearest" for i in far]
    within = f"within {limit:g}{unit} of a vertex (see --match-distance)"
    if len(far) == len(distances):
        raise InputError(
            f"none of its places is {within}, such as {listed[0]}{_why_far(graph, sites, distances)}"
        )
    found[far] = -1
    distinct = count(len(np.unique(found[found >= 0])), "vertex", "vertices")
    matched = (
        f"matched {len(found) - len(far):,} of {count(len(found), 'place')}, each {within}, to {distinct}"
    )
    _note_list(f"{shown}: {matched}" + ". Left out:" * bool(listed), listed)
    return found


def _why_far(graph: Graph, sites: Sites, distances: Array) -> str:
    own = System.of(graph)
    if sites.system.is_stated and not own.is_stated:
        return f". They are in {sites.system.name:.40}, and {_states_no_crs(graph)}"
    if own.crs and not own.geographic and not sites.system.is_stated and looks_like_degrees(sites.places):
        return f". It states no CRS, so they were taken to be in {own.crs:.40}. Head degrees lon and lat"
    return ". Are longitude and latitude swapped?" if own.is_stated and distances.min() > 1e5 else ""


def _note_list(heading: str, items: list[str]) -> None:
    more = [f"and {len(items) - _LISTED:,} more"] if len(items) > _LISTED else []
    note("\n  ".join([heading, *items[:_LISTED], *more]))


def _rounded(distance: float) -> str:
    return f"{distance:,.0f}" if distance >= 100 else f"{distance:.3g}"
