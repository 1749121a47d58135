"""`--vertices`: a list that adds the vertices that no edge names, or names the rows of a matrix."""

import dataclasses
import os
from collections.abc import Iterable
from typing import Any
from unicodedata import normalize

import numpy as np

from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.id_types import as_text
from tivc_dist.graph.labels import Labels, NumberLabels, ObjectLabels, TextLabels
from tivc_dist.graph.renumbering import renumbered
from tivc_dist.io.formats.naming import as_block, from_list, from_texts
from tivc_dist.io.formats.opening.source import side_file
from tivc_dist.io.formats.vertex_lists import enter_families, names_in


def with_more_vertices(graph: Graph, given: Any) -> Graph:
    """Adds isolated vertices.

    `given` is a path, or the names themselves. The graph has no weights yet but its own.
    """
    if isinstance(given, str | os.PathLike):
        with side_file(given, graph.dialect) as source:
            names, families = names_in(source, graph)
            if families:
                enter_families(known := dict(graph.families), names, families)
                graph = dataclasses.replace(graph, families=known)
            return _with_names(graph, names, from_texts)
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1 or hasattr(given, "columns"):
        raise InputError(f"vertices are a path or a flat list of names, not a {type(given).__name__}")
    names = given.to_pylist() if hasattr(given, "to_pylist") else list(given)
    return _with_names(
        graph, [name.item() if isinstance(name, np.generic) else name for name in names], from_list
    )


def _with_names(graph: Graph, names: list[Any], named: Any) -> Graph:
    if any(name is None or name != name or name == "" for name in names):
        raise InputError("one of the further vertices is empty, None or NaN")
    if graph.origin.nameless:
        if len(names) != graph.vertices:
            raise InputError(f"it names {len(names):,} vertices, and the matrix has {graph.vertices:,} rows")
        origin = dataclasses.replace(graph.origin, nameless=False)
        return _relabelled(
            dataclasses.replace(graph, origin=origin), named(names, as_block([])).labels, names, len(names)
        )
    own = graph.labels.names(np.arange(graph.vertices))
    spelling = set(map(as_text, own))
    added = list({as_text(name): name for name in names if as_text(name) not in spelling}.values())
    if not added:
        return graph
    if own and spelling.isdisjoint(map(as_text, names)):
        raise InputError(
            f"it has none of the names of {graph.name}, "
            f"which are like {own[0]!r:.60} and not {added[0]!r:.60}"
        )
    if graph.coordinates is not None or graph.weights:
        what = "weights of their own. Give a table of weights" if graph.weights else "coordinates"
        raise InputError(
            f"{added[0]!r:.60} cannot be added, because the vertices of {graph.name} have {what}"
        )
    note(
        f"{graph.name}: added {count(len(added), 'vertex', 'vertices')} without an edge, "
        f"such as {added[0]!r:.60}"
    )
    alike = {normalize("NFKC", name).casefold() for name in spelling}
    for name in [name for name in map(as_text, added) if normalize("NFKC", name).casefold() in alike][:1]:
        note(f"{graph.name}: {name!r:.40} looks like a name of the graph, and is another vertex")
    everything, id_type = [*own, *added], graph.labels.id_type
    if isinstance(graph.labels, ObjectLabels) or not (
        id_type or all(type(name) in (int, str) for name in added)
    ):
        return _relabelled(graph, ObjectLabels(everything), own, len(everything))
    named = from_list if isinstance(graph.labels, TextLabels) else from_texts
    labels = named(list(map(as_text, everything)), as_block([])).labels
    labels.id_type = id_type
    try:
        if id_type:
            labels.typed(np.arange(len(everything)))
    except (ValueError, OverflowError) as error:
        raise InputError(f"its names are not of the type of the graph's ids: {error!s:.100}") from error
    return _relabelled(graph, labels, own, len(everything))


def _relabelled(graph: Graph, labels: Labels, names: list[Any], vertices: int) -> Graph:
    """Returns the graph under other names.

    `names` has the new name of each vertex. Numbers stand in ascending order, and others keep theirs.
    """
    numbers = labels.find(names) if isinstance(labels, NumberLabels) else np.arange(len(names))
    weights = graph.weights and graph.weights.of(np.argsort(numbers))
    return dataclasses.replace(renumbered(graph, numbers, vertices, labels), weights=weights)
