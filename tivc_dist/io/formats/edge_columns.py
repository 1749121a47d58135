"""A column or an attribute of the edges, in a graph that is no map: for their values, or their classes."""

import re
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.graph.directions import counted_rows
from tivc_dist.graph.edge_values import LENGTH, EdgeValues, edge_keys
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import Labels
from tivc_dist.graph.renumbering import with_edges
from tivc_dist.io.formats.decimals import MISSING, NEGATIVE, as_decimals
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.maps.streets.classes import are_of_classes

EdgeRows = tuple[Array, Array, Any]
"""The two vertices of each row, which are -1 where the graph lacks one, and the row's cell."""


def as_values(cells: Any, name: str) -> Array:
    numbers = as_decimals(cells)
    if len(wrong := np.flatnonzero(numbers.digits < 0)):
        kind, cell = numbers.digits[wrong[0]], cells[int(wrong[0])]
        fault = (
            "empty"
            if kind == MISSING
            else f"negative: {cell}"
            if kind == NEGATIVE
            else f"no number: {cell!s:.40}"
        )
        raise InputError(f"the {name} of record {wrong[0] + 1:,} is {fault}. A value is a number from 0 up")
    return numbers.approximately()


def _of_edges(graph: Graph, rows: EdgeRows, name: str) -> tuple[Array, Array]:
    """Returns the ends of the rows that are edges, and which rows those are. Every edge must have one."""
    ends, wanted = np.column_stack(rows[:2]), graph.edges_and_loops()
    if len(lacking := wanted[~np.isin(edge_keys(wanted), edge_keys(ends))]):
        raise InputError("the edge {} - {} has no {}".format(*graph.labels.names(lacking[0]), name))
    return ends, np.isin(edge_keys(ends), edge_keys(wanted))


def values_from(graph: Graph, rows: EdgeRows, name: str) -> tuple[EdgeValues, list[str]]:
    """Returns what the edges are worth, and a note on those that are listed more than once."""
    (ends, are_edges), values = _of_edges(graph, rows, name), as_values(rows[2], name)
    ends, values = ends[are_edges], values[are_edges]
    counted, notes = counted_rows(edge_keys(ends), ends[:, 0] < ends[:, 1], values, name)
    return EdgeValues.summed(ends[counted], values[counted], name), notes


def with_roads(graph: Graph, rows: EdgeRows, wanted: tuple[str, ...]) -> Graph:
    ends, are_edges = _of_edges(graph, rows, "highway")
    return with_edges(graph, ends[are_edges & np.array(are_of_classes(rows[2], wanted))])


def third_numbers(source: Source, labels: Labels, format: str, name: str = "weight") -> EdgeRows:
    """Reads the number behind each edge of a DIMACS or Matrix Market file."""
    if name not in (LENGTH, "weight"):
        raise InputError(
            f"it has no column {name!r}. The numbers behind its edges are named length or weight"
        )
    start = b"" if format == "mtx" else rb"[aeAE][ \t]+"
    row = re.compile(rb"(?m)^[ \t]*" + start + rb"(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\S{1,40})[ \t]*$")
    found = [np.array(row.findall(chunk), "S").reshape(-1, 3) for chunk in source.chunks()]
    rows = np.concatenate(found)[format == "mtx" :]  # A matrix begins with its three sizes.
    first, second = (labels.find(rows[:, i].astype(np.int64)) for i in (0, 1))
    return first, second, [cell.decode() for cell in rows[:, 2].tolist()]
