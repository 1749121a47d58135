"""Graphs that are made from another: with new numbers for its vertices, or with some of its edges."""

import dataclasses
from collections.abc import Iterator
from numbers import Integral
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, slices
from tivc_dist.base.memory import shelved
from tivc_dist.graph.build import build
from tivc_dist.graph.csr import edge_array
from tivc_dist.graph.edge_values import edge_keys
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import Labels, ObjectLabels, TextLabels


def in_name_order(graph: Graph) -> Graph:
    """Numbers the vertices in the order of their names.

    Names other than numbers are numbered as they first occur, so without this the order of rows would matter.
    """
    labels: Labels = graph.labels
    if isinstance(labels, TextLabels):
        import pyarrow.compute as pc

        order = pc.sort_indices(labels.arrow()).to_numpy()
        labels = TextLabels.of(labels.arrow().take(order))
        labels.id_type = graph.labels.id_type
    elif isinstance(labels, ObjectLabels):
        names = labels.objects
        keys = names if all(isinstance(name, int | Integral) for name in names) else list(map(repr, names))
        order = np.array(sorted(range(len(names)), key=keys.__getitem__), np.int64)  # type: ignore[arg-type]
        labels = ObjectLabels(labels.names(order))
    else:
        return graph
    if (order == np.arange(len(order))).all():
        return graph
    return dataclasses.replace(
        renumbered(graph, np.argsort(order), len(order), labels),
        weights=graph.weights and graph.weights.of(order),
        coordinates=None if graph.coordinates is None else graph.coordinates[order],
    )


def renumbered(graph: Graph, numbers: Array, vertices: int, labels: Labels) -> Graph:
    """Returns the graph under other numbers.

    Vertex v becomes `numbers[v]` of so many `vertices`. The caller sees to weights and coordinates.
    """
    numbers = numbers.astype(np.int32)

    def blocks() -> Iterator[Array]:
        for part in slices(graph.vertices):
            yield shelved(numbers[edge_array(graph.csr, part.start, part.stop)])

    sets = {name: np.sort(numbers[members]) for name, members in graph.stored_sets.items()}
    lists: dict[str, Any] = {"loops": np.sort(numbers[graph.loops]), "stored_sets": sets}
    if values := graph.edge_values:
        lists["edge_values"] = dataclasses.replace(values, ends=numbers[values.ends])
    if streets := graph.streets:
        ends, tips = (np.where(old < 0, old, numbers[old]) for old in (streets.ends, streets.tips))
        lists["streets"] = dataclasses.replace(streets, ends=ends, tips=tips, uncut=None)
    csr = build(vertices, list(blocks())).csr
    return dataclasses.replace(graph, _csr=csr, labels=labels, backing=None, **lists)


def with_edges(graph: Graph, ends: Array) -> Graph:
    """Keeps all vertices, and the edges and loops that these rows name."""
    built, kept = build(graph.vertices, [np.array(ends, np.int32, order="C")]), edge_keys(ends)
    values, streets = graph.edge_values, graph.streets
    if streets:
        is_inside = np.isin(streets.watchers()[:, 0], ends) & (streets.ends[:, 0] < 0)
        streets = streets.of_lines(np.isin(edge_keys(streets.ends), kept) | is_inside)
    values = values and values.of_rows(np.isin(edge_keys(values.ends), kept))
    return dataclasses.replace(
        graph, _csr=built.csr, loops=built.loops, backing=None, streets=streets, edge_values=values
    )
