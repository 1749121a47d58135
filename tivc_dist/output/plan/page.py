"""The plan as one HTML file that works offline. Names reach it as JSON, and its script sets them as text."""

import base64
import json
from importlib.resources import files
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph
from tivc_dist.maps.crs import System
from tivc_dist.maps.lengths import measures
from tivc_dist.model.check import check_set
from tivc_dist.model.problem import Problem
from tivc_dist.output.plan.facts import additions, in_building_order, ranks_of, watched_line
from tivc_dist.output.plan.scene import OSM_CREDIT, LineState, Role, Scene, check_drawable, scene_of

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
    data = {
        "corner": corner.tolist(),
        "step": step,
        "geographic": on_globe,
        "tiles": tiles,
        "vertices": _packed(grid[: graph.vertices]),
        "roles": _packed(scene.roles, "u1"),
        "roleNames": [role.label for role in Role],
        "labels": list(map(str, graph.labels.names(np.arange(graph.vertices)))),
        "costs": graph.weights.texts(slice(None)) if graph.weights else None,
        "points": _packed(grid[graph.vertices :]),
        "starts": _packed(np.append(0, np.cumsum(scene.lengths))),
        "states": _packed(scene.states, "u1"),
        "building": _building(problem, cover, scene) if problem.is_valued else None,
        "streets": streets and _streets(graph),
    }
    folder, roles = files(__package__), np.bincount(scene.roles, minlength=len(Role))
    template = jinja2.Environment(autoescape=True).from_string((folder / "page.html").read_text("utf-8"))
    return template.render(
        title=graph.name,
        facts=_facts(problem, cover, bound),
        roles=[(int(role), role.label, f"{roles[role]:,}") for role in Role if roles[role]],
        edge="street" if streets else "link",
        any_unwatched=problem.is_valued or LineState.UNWATCHED in scene.states,
        any_bare=LineState.IN_A_BARE_CROSSING in scene.states,
        building=problem.is_valued,
        geographic=on_globe,
        show_tiles=chosen_tiles is not None,
        credit=OSM_CREDIT if graph.origin.format == "osm" else "",
        tile_credit=OSM_CREDIT if tiles == _OSM_TILES else urlsplit(tiles).hostname,
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    )


def _building(problem: Problem, cover: Mask, scene: Scene) -> dict[str, Any]:
    """Returns the order of building, with the cost and the value before it and after each step."""
    graph, values, order = problem.graph, problem.values, in_building_order(problem, cover)
    ranks, never = np.full(graph.vertices, graph.vertices + 1), graph.vertices + 2
    ranks[order] = ranks_of(problem, order)
    new = order[ranks[order] > 0]
    gains = np.bincount(ranks[values.ends].min(axis=1), values.values, never)[: len(new) + 1]
    scale = float(values.unit) / (1000 if values.in_metres else 1)
    return {
        "ranks": _packed(ranks),
        "watchers": _packed(scene.watchers),
        "inside": _packed(graph.streets.ends[:, 0] < 0, "u1") if graph.streets else "",
        "costs": _packed(
            np.array(
                [0, *(float(amount(each, graph.unit)) for each in np.cumsum(graph.costs[new]).tolist())]
            ),
            "<f8",
        ),
        "values": _packed(np.cumsum(gains) * scale, "<f8"),
        "total": int(values.values.sum()) * scale,
        "word": values.word,
    }


def _streets(graph: Graph) -> dict[str, Any]:
    assert graph.streets is not None
    names = graph.streets.names.arrow().to_pylist()
    return {"names": names, "name": _packed(graph.streets.name), "tips": _packed(graph.streets.tips)}


def _packed(values: Array, kind: str = "<i4") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _mercator(places: Array) -> Array:
    """As tiles have it: the world is a unit square, with north at 0."""
    north = np.arcsinh(np.tan(np.radians(places[:, 1].clip(-_MERCATOR_LATITUDE, _MERCATOR_LATITUDE))))
    return np.column_stack([places[:, 0] / 360 + 0.5, 0.5 - north / (2 * np.pi)])


def _facts(problem: Problem, cover: Mask, bound: Amount | None) -> list[str]:
    graph = problem.graph
    verdict, edge = (
        check_set(problem, cover),
        "street segment" if graph.streets else "link",
    )
    facts = [count(verdict.size, "site")]
    if graph.weights:
        facts[0] += f" at a cost of {spelt(verdict.cost, grouped=True)}"
    if len(problem.required):
        facts.append(additions(problem, cover))
    if problem.previous is not None:
        kept, before = np.count_nonzero(cover & problem.previous), np.count_nonzero(problem.previous)
        facts.append(f"{kept:,} kept, {verdict.size - kept:,} added, and {before - kept:,} removed")
    if problem.budget is not None:
        facts.append(
            f"Budget {spelt(problem.budget, grouped=True)}"
            + ", which is exceeded" * bool(verdict.over_budget)
        )
        facts.append(f"Watched: {watched_line(problem, cover)}")
        if bound is not None:
            values = problem.values
            most = f"No plan within the budget watches more than {values.figure(bound)} {values.word}"
            facts.append("Proved optimal" if verdict and verdict.watched == bound else most)
        return facts
    if bound is not None:
        least = f"Lower bound {spelt(bound, grouped=True)}"
        gap = spelt(amount(verdict.cost - bound), grouped=True)
        quality = "proved optimal" if verdict.cost == bound else f"at most {gap} above the optimum"
        facts.append(f"{least}: {quality}" if verdict else f"{least} for a valid plan, which this is not")
    edges = count(graph.edges + len(problem.loops), edge)
    facts.append(
        f"Unwatched: {verdict.uncovered:,} of {edges}" if verdict.uncovered else f"Watched: all {edges}"
    )
    if problem.is_valued or (verdict.uncovered and graph.streets and System.of(graph).is_stated):
        values = measures(problem)[-1]
        facts.append(f"Watched: {values.share(values.watched_by(cover))}")
    return facts
