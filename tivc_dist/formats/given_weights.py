"""Weights that come apart from the graph: a table, a mapping, an array, or the literature's `mod200`."""

import dataclasses
import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.places import is_url
from tivc_dist.formats.opening.source import Source
from tivc_dist.formats.opening.spool import local_file
from tivc_dist.formats.options import ReadOptions
from tivc_dist.formats.own_weights import OWN, decimal_points, usual_names
from tivc_dist.formats.sites import Sites, nearest_vertices, read_sites
from tivc_dist.formats.tables.cells import are_numbers
from tivc_dist.formats.tables.sample import all_rows, sample_of
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.weights import Amount, VertexWeights, by_vertex, checked_weight, exact_weights, mod200

MOD200 = "mod200"
_NAMES = ("vertex", "node", "id", "name")


def is_own(weights: Any) -> bool:
    """Whether it names something in the graph's file. A file of that name wins over an attribute."""
    if not isinstance(weights, str) or weights == MOD200:
        return False
    return weights == OWN or not (is_url(weights) or os.path.exists(weights))  # noqa: PTH110


def with_weights(graph: Graph, given: Any, default: Any = None) -> Graph:
    """`default` is the weight of the vertices that a table or a mapping does not list."""
    if isinstance(given, str) and given == MOD200:
        weights = mod200(graph.vertices)
    elif isinstance(given, str | os.PathLike):
        with local_file(given) as (path, shown):
            source = Source(path, ReadOptions(), shown)
            with source.named_in_errors():
                sites = read_sites(graph, source)
                values = _by_place(graph, sites, source) if sites else _by_name(graph, _pairs(graph, source))
                weights = _completed(graph, values, default)
    else:
        weights = _completed(graph, _from_object(graph, given), default)
    return dataclasses.replace(graph, weights=weights)


def _completed(graph: Graph, values: list[Any] | Array, default: Any) -> VertexWeights:
    if isinstance(values, list) and (missing := [v for v, value in enumerate(values) if value is None]):
        if default is None:
            name = graph.labels.names(np.array(missing[:1]))[0]
            others = f", nor have {len(missing) - 1:,} others" if len(missing) > 1 else ""
            raise InputError(f"vertex {name} has no weight{others}. --default-weight gives one")
        values = [default if value is None else value for value in values]
    return exact_weights(values, graph.labels)


def _from_object(graph: Graph, given: Any) -> list[Any] | Array:
    if hasattr(given, "columns"):  # a data frame
        name, weight = (
            given[given.columns[i]] for i in _columns(list(map(str, given.columns)), len(given.columns))
        )
        return _by_name(graph, list(zip(name, weight, strict=True)))
    if isinstance(given, Mapping) or hasattr(given, "items"):  # a pandas Series has names too
        return _by_name(graph, list(given.items()))
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise InputError("weights are a mapping, a flat array, a path, or the name of an attribute")
    values = given if isinstance(given, np.ndarray) else list(given)
    if len(values) != graph.vertices:
        raise InputError(f"there are {len(values):,} weights for {graph.vertices:,} vertices")
    return values


def _by_name(graph: Graph, pairs: list[tuple[Any, Any]]) -> list[Any]:
    names, values = [name for name, _ in pairs], [value for _, value in pairs]
    return by_vertex(names, values, graph.labels, graph.vertices)


def _by_place(graph: Graph, sites: Sites, source: Source) -> list[Any]:
    """A vertex costs as much as the cheapest of its sites."""
    headings = list(dict.fromkeys(heading for cells in sites.cells for heading in cells))
    found = usual_names(headings) or [heading for heading in headings if heading not in ("", *_NAMES)]
    if len(found) != 1:
        raise InputError(
            f"the places need one column named cost or weight, and have: {', '.join(headings[:20])}"
        )
    given = decimal_points([cells.get(found[0]) for cells in sites.cells], sites.separator)
    costs: dict[int, set[Amount]] = {}
    for v, value in zip(nearest_vertices(graph, sites, source).tolist(), given, strict=True):
        if v >= 0:
            costs.setdefault(v, set()).add(checked_weight(value, v, graph.labels))
    if several := sum(len(choices) > 1 for choices in costs.values()):
        where = count(several, "vertex", "vertices")
        note(f"{source.shown}: at {where} with several places, the cheapest counts")
    return [min(costs[v]) if v in costs else None for v in range(graph.vertices)]


def _pairs(graph: Graph, source: Source) -> list[tuple[Any, Any]]:
    if source.magic.startswith(b"PAR1"):
        return _parquet_pairs(source)
    if source.is_binary and source.suffix != ".xlsx":
        raise InputError("weights are read from a text table, JSON or Parquet")
    if source.opening.lstrip().startswith("{"):
        try:
            return json.loads(source.text(), parse_float=str, object_pairs_hook=list)
        except (ValueError, RecursionError) as error:
            raise InputError(f"expected a JSON object of names and weights ({error})") from error
    sample = sample_of(source)
    rows, header = [row.cells for row in all_rows(source, sample)], sample.remark
    if rows and _is_header(graph, rows[0]):
        header, *rows = rows
    name, weight = _columns(header if usual_names(header) else [], max(map(len, rows), default=2))
    values = [cells[weight] if weight < len(cells) else None for cells in rows]
    names = [cells[name] if name < len(cells) else "" for cells in rows]
    return list(zip(names, decimal_points(values, sample.separator), strict=True))


def _is_header(graph: Graph, cells: list[str]) -> bool:
    """pandas heads a Series with nothing and a 0."""
    if are_numbers(cells[-1:]):
        return cells == ["", "0"]
    return bool(usual_names(cells)) or graph.labels.find(cells[:1])[0] < 0


def _parquet_pairs(source: Source) -> list[tuple[Any, Any]]:
    from tivc_dist.formats.readers.arrow import arrow_table

    table = arrow_table(source)
    name, weight = _columns(table.column_names, table.num_columns)
    return list(zip(table.column(name).to_pylist(), table.column(weight).to_pylist(), strict=True))


def _columns(header: list[str], width: int) -> tuple[int, int]:
    """Those of the names and of the weights."""
    weights = [header.index(name) for name in usual_names(header)]
    names = [i for i, heading in enumerate(header) if heading.strip().lower() in _NAMES]
    if width == 2:
        return (1, 0) if weights == [0] else (0, 1)
    if len(weights) == 1 and names:
        return names[0], weights[0]
    raise InputError("expected two columns, name and weight, or among more the headings vertex and weight")
