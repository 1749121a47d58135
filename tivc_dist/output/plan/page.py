"""The plan as one HTML file that works offline.

Every fact is worked out here, and the script only shows it. Names reach it as JSON, and are set as text.
"""

import base64
import json
from importlib.resources import files
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph
from tivc_dist.maps.crs import System
from tivc_dist.model.problem import Problem
from tivc_dist.output.plan.facts import page_facts
from tivc_dist.output.plan.scene import OSM_CREDIT, LineState, Role, Scene, check_drawable, scene_of
from tivc_dist.output.plan.stages import NEVER, stages_of

MAX_PAGE_EDGES = 500_000  # a page of about 100 MB, which takes a browser ten seconds to open
_OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_SCRIPTS = ("painting", "moving", "finding", "building", "printing")
"""They share one scope, in this order."""
_GRID = 2**30  # places are whole numbers up to this
_MERCATOR_LATITUDE = 85.0511  # where the tiles end


def check_page(graph: Graph, tiles: str | None) -> None:
    check_drawable(graph, MAX_PAGE_EDGES, "a page", "Write a .geojson or .csv for a GIS, or plot a .png")
    if tiles is not None and not System.of(graph).is_stated:
        raise InputError(f"background tiles need longitudes and latitudes, and {graph.name} has none")
    if tiles not in (None, "osm") and not (
        tiles.startswith(("http://", "https://")) and all(f"{{{key}}}" in tiles for key in "zxy")
    ):
        raise InputError(f"--tiles takes osm, or an address like {_OSM_TILES}")


def plan_page(problem: Problem, cover: Mask, bound: Amount | None, chosen_tiles: str | None) -> str:
    """Returns the page. `bound` is one on a cover's cost, or under a budget on what is watched."""
    import jinja2

    graph = problem.graph
    scene, streets = scene_of(problem, cover), graph.streets
    on_globe = System.of(graph).is_stated
    places = np.concatenate([scene.vertices, scene.points])
    places = _mercator(places) if on_globe else places * (1, -1)
    corner, step = places.min(axis=0), float(np.ptp(places, axis=0).max()) / _GRID or 1e-15
    grid = np.rint((places - corner) / step)
    tiles = _OSM_TILES if chosen_tiles in (None, "osm") else chosen_tiles or ""
    shown = scene.roles != Role.OTHER  # A junction that has lost all its streets to --within is left out.
    shown[streets.tips[streets.tips >= 0] if streets else slice(None)] = True
    ranks, stops = stages_of(problem, cover, scene.roles, shown, page_facts(problem, cover, bound))
    data = {
        "corner": corner.tolist(),
        "step": step,
        "geographic": on_globe,
        "tiles": tiles,
        "vertices": _packed(grid[: graph.vertices]),
        "shown": _packed(shown, "u1"),
        "roles": _packed(scene.roles, "u1"),
        "roleNames": [role.label for role in Role],
        "ranks": _packed(np.where(ranks == NEVER, 0, ranks)),
        "labels": list(map(str, graph.labels.names(np.arange(graph.vertices)))),
        "ownNames": dict(problem.site_names),
        "lost": problem.lost,
        "costs": graph.weights.texts(slice(None)) if graph.weights else None,
        "points": _packed(grid[graph.vertices :]),
        "starts": _packed(np.append(0, np.cumsum(scene.lengths))),
        "watchedFrom": _packed(ranks[scene.watchers].min(axis=1)),
        "needed": _packed(scene.is_needed, "u1"),
        "stops": stops,
        **({"streets": _streets(graph, scene)} if streets else {"ends": _packed(scene.watchers)}),
    }
    folder, present = files(__package__), {*np.unique(scene.roles[shown]), *[Role.OTHER] * (len(stops) > 1)}
    template = jinja2.Environment(autoescape=True).from_string((folder / "page.html").read_text("utf-8"))
    return template.render(
        title=graph.name,
        facts=stops[-1]["facts"],
        roles=[(int(role), role.label) for role in Role if role in present],
        edge="street" if streets else "link",
        any_unwatched=problem.is_valued or LineState.UNWATCHED in scene.states,
        any_bare=(problem.is_valued and not scene.is_needed.all())
        or LineState.IN_A_BARE_CROSSING in scene.states,
        stops=stops if problem.is_valued else None,
        geographic=on_globe,
        show_tiles=chosen_tiles is not None,
        credit=OSM_CREDIT if graph.origin.format == "osm" else "",
        tile_credit=OSM_CREDIT if tiles == _OSM_TILES else urlsplit(tiles).hostname,
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    )


def _streets(graph: Graph, scene: Scene) -> dict[str, Any]:
    """Returns what the page knows of the streets.

    `segments` has one line for each segment of each street, as `tivc verify` counts them.
    """
    assert graph.streets is not None
    streets, numbers = graph.streets, dict[str, int]()
    corners = [
        numbers.setdefault(" / ".join(names), len(numbers))
        for names in streets.names_at(np.arange(graph.vertices))
    ]
    return {
        "names": streets.names.arrow().to_pylist(),
        "name": _packed(streets.name),
        "segments": _packed(streets.segments(scene.is_needed)),
        "corners": list(numbers),
        "corner": _packed(np.array(corners)),
    }


def _packed(values: Array, kind: str = "<i4") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _mercator(places: Array) -> Array:
    """Projects places. As tiles have it: the world is a unit square, with north at 0."""
    north = np.arcsinh(np.tan(np.radians(places[:, 1].clip(-_MERCATOR_LATITUDE, _MERCATOR_LATITUDE))))
    return np.column_stack([places[:, 0] / 360 + 0.5, 0.5 - north / (2 * np.pi)])
