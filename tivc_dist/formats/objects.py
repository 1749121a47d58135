"""Graphs that are Python objects. Their libraries are recognised without being imported."""

import dataclasses
import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.formats.assemble import assemble, bipartite, from_ids
from tivc_dist.formats.columns import chosen_columns, endpoint_columns, is_geographic, point_columns
from tivc_dist.formats.layout import guess_endpoints
from tivc_dist.formats.options import ReadOptions
from tivc_dist.formats.points import sensor_graph
from tivc_dist.graph.build import build, check_vertex_count
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import Labels, ObjectLabels, RangeLabels, TextLabels, id_labels

_SAMPLE_ROWS = 2000


def from_object(thing: Any, options: ReadOptions) -> Graph:
    libraries = {kind.__module__.partition(".")[0] for kind in type(thing).__mro__}
    if "networkx" in libraries and hasattr(thing, "adj"):
        return from_networkx(thing)
    if "igraph" in libraries and hasattr(thing, "get_edgelist"):
        return _from_igraph(thing)
    if "scipy" in libraries and hasattr(thing, "tocoo"):
        return _from_sparse(thing)
    if "pandas" in libraries and hasattr(thing, "columns"):
        return _from_columns([str(name) for name in thing.columns], lambda i: thing.iloc[:, i], options)
    if "pyarrow" in libraries and hasattr(thing, "column_names"):
        return from_arrow(thing, options)
    if isinstance(thing, Iterable) and not isinstance(thing, dict | bytes):
        return _from_rows(thing if isinstance(thing, np.ndarray) else list(thing), options)
    raise InputError(
        f"cannot read a graph from a {type(thing).__name__}. Give a path, a NetworkX or igraph graph, "
        "a SciPy sparse matrix, an array of edges, or a pandas or Arrow table"
    )


def _edge_block(pairs: Iterable[Any]) -> list[Array]:
    return [np.array(list(pairs), np.int32).reshape(-1, 2)]


def from_networkx(network: Any, *, stored: bool = False) -> Graph:
    """With `stored`, names become what a store can keep: ascending integers, or text."""
    names = list(network)
    labels: Labels = ObjectLabels(names)
    spelt = {str(name) for name in names} if stored else set()
    if (
        stored
        and len(spelt) == len(names)
        and all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in spelt)
    ):
        names.sort(key=int)
        labels = id_labels(np.array([int(name) for name in names], np.int64))
    if stored and isinstance(labels, ObjectLabels):
        labels = labels.as_text()
    index = {name: i for i, name in enumerate(names)}
    built = build(len(names), _edge_block((index[u], index[v]) for u, v in network.edges()))
    weighted = any("weight" in data for *_, data in network.edges(data=True))
    graph = assemble(
        built, labels, "networkx", [], dropped="direction," * network.is_directed() + "weights" * weighted
    )
    return dataclasses.replace(graph, coordinates=_positions([network.nodes[name] for name in names]))


def _positions(attributes: list[dict[str, Any]]) -> Array | None:
    try:
        places = [data.get("graphics", data) for data in attributes]
        points = np.array(
            [place["pos"] if "pos" in place else (place["x"], place["y"]) for place in places], float
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        return None
    return points if points.shape == (len(attributes), 2) and np.isfinite(points).all() else None


def _from_igraph(network: Any) -> Graph:
    n = network.vcount()
    labels: Labels = RangeLabels(0, n)
    if "name" in network.vertex_attributes():
        if len(set(network.vs["name"])) < n:
            raise InputError("two vertices of the igraph graph share a name. Rename one, or delete the names")
        labels = ObjectLabels(network.vs["name"])
    dropped = "direction," * network.is_directed() + "weights" * network.is_weighted()
    return assemble(build(n, _edge_block(network.get_edgelist())), labels, "igraph", [], dropped=dropped)


def _from_sparse(matrix: Any) -> Graph:
    if matrix.ndim != 2:
        raise InputError(f"a sparse matrix needs two dimensions, and this one has {matrix.ndim}")
    rows, columns = matrix.shape
    check_vertex_count(max(rows, columns), "the matrix")
    blocks = [np.column_stack(matrix.nonzero()).astype(np.int32)]
    if rows != columns:
        notes = ["read the rectangular matrix as a bipartite graph of rows and columns"]
        return assemble(*bipartite(np.arange(rows), np.arange(columns), blocks), "scipy", notes)
    built = build(rows, blocks)._replace(repeats=0)  # a symmetric matrix lists every edge twice
    return assemble(built, RangeLabels(0, rows), "scipy", [], self_loops="ignore")


def from_arrow(table: Any, options: ReadOptions) -> Graph:
    return _from_columns(table.column_names, table.column, options)


def _values(column: Any, name: str) -> Array:
    missing = column.null_count if hasattr(column, "null_count") else int(column.isna().sum())
    if missing:
        raise InputError(f"column {name!r} has {missing:,} empty cells. Drop or fill those rows")
    if (
        hasattr(column, "null_count")
        and hasattr(column.type, "value_type")
        and hasattr(column.type, "index_type")
    ):
        column = column.cast(column.type.value_type)
    return np.asarray(column)


def _from_columns(names: list[str], column: Any, options: ReadOptions) -> Graph:
    chosen: tuple[int, ...] | None
    if options.columns:
        chosen = chosen_columns(options.columns, names, len(names))
    elif options.radius is not None:
        if not (chosen := point_columns(names)):
            raise InputError("cannot tell which columns are the coordinates. Give columns=('x', 'y')")
    elif not (chosen := endpoint_columns(names)):
        sample = [map(str, np.asarray(column(i)[:_SAMPLE_ROWS])) for i in range(len(names))]
        chosen = guess_endpoints(names, [list(row) for row in zip(*sample, strict=True)])
    first, second, *rest = (_values(column(i), names[i]) for i in chosen)
    if options.radius is not None:
        geographic = is_geographic(names[chosen[0]], names[chosen[1]])
        points = _points(np.column_stack([first, second]))
        return sensor_graph(points, rest[0].tolist() if rest else None, options.radius, geographic, [])
    used = f"took columns {names[chosen[0]]!r} and {names[chosen[1]]!r} as the endpoints and dropped the rest"
    if first.dtype != second.dtype:  # numpy would round large ids to a common float type
        first, second = first.astype(object), second.astype(object)
    return _from_ends(np.column_stack([first, second]), [used] * (len(names) > 2))


def _points(rows: Any) -> Array:
    try:
        return np.array(rows, float).reshape(len(rows), 2)
    except (TypeError, ValueError) as error:
        raise InputError(f"points must be rows of two numbers: {error}") from error


def _from_rows(rows: Any, options: ReadOptions) -> Graph:
    if isinstance(rows, np.ndarray) and rows.ndim == 0:
        raise InputError("an array of edges has shape (edges, 2), not ()")
    if options.radius is not None:
        graph = sensor_graph(_points(rows), None, options.radius, False, [])
        return dataclasses.replace(graph, labels=RangeLabels(0, graph.vertices))
    if isinstance(rows, np.ndarray):
        if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
            raise InputError(
                f"an array of edges has shape (edges, 2), not {rows.shape}. "
                "For an adjacency matrix, pass scipy.sparse.csr_array(matrix)"
            )
        return _from_ends(np.asarray(rows).reshape(-1, 2), [])
    ends = np.empty((len(rows), 2), object)
    for i, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (2, 3):
            raise InputError(f"edge {i} is not a pair of vertices: {row!r:.60}")
        ends[i, 0], ends[i, 1] = row[0], row[1]
    return _from_ends(ends, ["dropped weights"] * any(len(row) == 3 for row in rows))


def _from_ends(ends: Array, notes: list[str]) -> Graph:
    if ends.dtype.kind == "f" and not (np.abs(ends) <= 2**53).all():
        raise InputError("the edges hold NaN, or floats too large to be exact ids")
    whole = ends.dtype.kind == "f" and (ends == np.floor(ends)).all()
    if whole or ends.dtype.kind == "i" or (ends.dtype.kind == "u" and ends.max(initial=0) < 2**63):
        return assemble(*from_ids([ends.astype(np.int64, order="C")]), "table", notes)
    index: dict[Any, int] = {}
    try:
        numbered = [index.setdefault(name, len(index)) for name in ends.ravel().tolist()]
    except TypeError as error:
        raise InputError(f"a vertex name must be hashable: {error}") from error
    names, block = list(index), _edge_block(numbered)
    if any(name is None or name != name for name in names):
        raise InputError("an edge has None or NaN for a vertex")
    if all(
        isinstance(name, Integral) and not isinstance(name, bool) and abs(int(name)) < 2**63 for name in names
    ):
        return assemble(*from_ids([np.array(names, np.int64)[block[0]]]), "table", notes)
    labels = TextLabels.of(names) if all(type(name) is str for name in names) else ObjectLabels(names)
    return assemble(build(len(names), block), labels, "table", notes)
