"""Weights that come apart from the graph: a table, a mapping, an array, or the literature's `mod200`."""

import dataclasses
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.places import is_url
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import NumberLabels
from tivc_dist.graph.weights import mod200
from tivc_dist.io.formats.decimals import INFINITE, MISSING, as_decimals
from tivc_dist.io.formats.listed_weights import Listing, by_name, exact_weights, listing_of
from tivc_dist.io.formats.opening.source import Source, side_file
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.own_weights import OWN, usual_names
from tivc_dist.io.formats.shapes.features import is_geographic_object
from tivc_dist.io.formats.site_files import read_sites, sites_of_frame
from tivc_dist.io.formats.sites import NAME_HEADINGS, Sites, nearest_vertices
from tivc_dist.io.formats.tables.headings import headed
from tivc_dist.io.formats.tables.numbers import are_numbers, is_number
from tivc_dist.io.formats.tables.table import Table, listed
from tivc_dist.io.formats.tables.typed import TypedTable
from tivc_dist.io.formats.vertex_lists import known, naming_column, side_table

MOD200 = "mod200"
_ORDERED = ("graphml", "gexf", "gml", "pajek", "leda", "tgf", "matrix", "points", "networkx", "igraph")
"""In these formats, vertices with names have an order too."""


def is_own(weights: Any) -> bool:
    """Whether it names something in the graph's file. A file of that name wins over an attribute."""
    if not isinstance(weights, str) or weights == MOD200:
        return False
    return weights == OWN or not (is_url(weights) or os.path.exists(weights))  # noqa: PTH110


def with_weights(graph: Graph, given: Any, default: Any = None) -> Graph:
    """Returns the graph with the given weights.

    `default` is the weight of the vertices that a table or a mapping does not list.
    """
    notes: list[str] = []
    if isinstance(given, str) and given == MOD200:
        weights = mod200(graph.vertices)
    elif isinstance(given, str | os.PathLike):
        with side_file(given, graph.dialect) as source:
            weights, notes = exact_weights(_from_file(graph, source), graph.labels, graph.vertices, default)
        for remark in dict.fromkeys(source.notes):
            note(f"{source.shown}: {remark}")
    else:
        weights, notes = exact_weights(_from_object(graph, given), graph.labels, graph.vertices, default)
    for remark in notes:
        note(f"{graph.name}: {remark}")
    origin = dataclasses.replace(graph.origin, weight_notes=tuple(notes))
    return dataclasses.replace(graph, weights=weights, origin=origin)


def _from_object(graph: Graph, given: Any) -> Listing:
    if is_geographic_object(given):
        return _by_place(graph, sites_of_frame(given), "the weights")
    if table := TypedTable.of_object(given, ReadOptions()):
        return _from_table(graph, table)
    if isinstance(given, Mapping) or hasattr(given, "items"):  # A pandas Series has names too.
        return _from_pairs(graph, list(given.items()))
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise InputError("weights are a mapping, a flat array, a path, or the name of an attribute")
    listing = Listing(given if isinstance(given, np.ndarray) else list(given))
    if len(listing.values) != graph.vertices:
        raise InputError(f"there are {len(listing.values):,} weights for {graph.vertices:,} vertices")
    return listing


def _from_pairs(graph: Graph, pairs: list[tuple[Any, Any]]) -> Listing:
    return by_name([name for name, _ in pairs], [value for _, value in pairs], graph.labels)


def _from_file(graph: Graph, source: Source) -> Listing:
    if sites := read_sites(graph, source):
        return _by_place(graph, sites, source.shown)

    def is_header(cells: list[str]) -> bool:
        return len(cells) > 1 and not any(map(is_number, cells)) and not known(graph.labels, cells[:2])

    if not source.opening.lstrip().startswith("{"):
        return _from_table(graph, side_table(source, is_header, usual_names))
    try:
        return _from_pairs(graph, json.loads(source.text(), parse_float=str, object_pairs_hook=list))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"expected a JSON object of names and weights ({error})") from error


def _from_table(graph: Graph, table: Table) -> Listing:
    """Reads the weights of a table.

    A usual heading tells the weights. Without one, they are the only other column of numbers.
    """
    if table.width == 1:
        return _in_order(graph, listing_of(table, 0))
    weights = [i for i, heading in enumerate(table.headings) if usual_names([heading])]
    if table.width <= 2:
        return listing_of(table, int(weights != [0]), int(weights == [0]), graph.labels)
    numbering = headed(table.headings, "|index|unnamed0")
    names = naming_column(table, graph.labels, [*weights, *numbering])
    if not weights:
        others = (i for i in range(table.width) if i != names and i not in numbering)
        weights = [i for i in others if table.cells(i) and are_numbers(table.cells(i))]
        table.notes += [f"took column {i + 1}, the only one of numbers, for the weights" for i in weights]
    if len(weights) != 1:
        raise InputError(
            "expected two columns, name and weight, or among more the headings vertex and weight"
        )
    return listing_of(table, weights[0], names, graph.labels)


def _in_order(graph: Graph, listing: Listing) -> Listing:
    """Takes one weight a line. A first line may count the weights."""
    values, n = listing.values, graph.vertices
    counted = int(len(values) == n + 1 and listed(values[:1]) == [str(n)])
    if len(values) - counted != n:
        raise InputError(f"it has {len(values):,} lines of one cell, and there are {n:,} vertices to weigh")
    if not isinstance(graph.labels, NumberLabels) and graph.origin.format not in _ORDERED:
        raise InputError(f"the vertices of {graph.name} have no order. Put each one's name before its weight")
    return listing.of_rows(np.arange(counted, len(values)))


def _by_place(graph: Graph, sites: Sites, shown: str) -> Listing:
    """Matches weights to vertices by their places. A vertex costs as much as the cheapest of its sites."""
    headings = list(dict.fromkeys(heading for cells in sites.cells for heading in cells))
    found = usual_names(headings) or [heading for heading in headings if heading not in ("", *NAME_HEADINGS)]
    if len(found) != 1:
        others = f", and have: {', '.join(headings[:20])}" if headings else ""
        raise InputError(f"the places need one column named cost or weight{others}")
    listing = Listing([cells.get(found[0]) for cells in sites.cells])
    if sites.table:
        listing = listing_of(sites.table, sites.table.find(found[0])[0])
    vertices, numbers = nearest_vertices(graph, sites, shown), as_decimals(listing.values)
    # What is no weight comes out negative, so it is chosen and then refused. Gaps and infinities come last.
    costs = np.where(np.isin(numbers.digits, (MISSING, INFINITE)), np.inf, numbers.approximately())
    order = np.lexsort((costs, vertices))
    order = order[vertices[order] >= 0]
    is_cheapest = np.diff(vertices[order], prepend=-1) > 0
    dearer = ~is_cheapest & (costs[order] != np.roll(costs[order], 1))
    if several := len(np.unique(vertices[order[dearer]])):
        note(f"{shown}: at {count(several, 'vertex', 'vertices')} with several places, the cheapest counts")
    return listing._replace(vertices=vertices).of_rows(order[is_cheapest])
