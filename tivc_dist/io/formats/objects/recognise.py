"""Telling what a Python object is. Its library is recognised without being imported."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.building import Parsed, build_graph
from tivc_dist.io.formats.catalog import SHAPES
from tivc_dist.io.formats.objects.arrays import from_array
from tivc_dist.io.formats.objects.matrices import from_sparse
from tivc_dist.io.formats.objects.nested import from_nested
from tivc_dist.io.formats.objects.networks import from_igraph, from_networkit, from_networkx, from_rustworkx
from tivc_dist.io.formats.objects.typed_tables import from_table
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.tables.typed import TypedTable

_BY_LIBRARY = (
    ("igraph", "get_edgelist", from_igraph),
    ("rustworkx", "edge_list", from_rustworkx),
    ("networkit", "iterEdges", from_networkit),
)


def from_object(thing: Any, options: ReadOptions) -> Graph:
    if options.format and options.format not in (*SHAPES, "gis"):
        raise unknown("format of an object", options.format, (*SHAPES, "gis"))
    return build_graph(_parse(thing, options), f"a Python {type(thing).__name__}", options)


def _parse(thing: Any, options: ReadOptions) -> Parsed:
    libraries = {kind.__module__.partition(".")[0] for kind in type(thing).__mro__}
    if "networkx" in libraries and hasattr(thing, "adj"):
        return from_networkx(thing, options)
    if "geopandas" in libraries and not hasattr(thing, "columns"):
        thing = thing.to_frame("geometry")
    for library, attribute, parse in _BY_LIBRARY:
        if library in libraries and hasattr(thing, attribute):
            return parse(thing)
    if "scipy" in libraries and hasattr(thing, "tocoo"):
        return from_sparse(thing, options.where)
    if table := TypedTable.of_object(thing, options):
        return from_table(table, stored=False)
    if "pandas" in libraries and hasattr(thing, "to_dict"):  # a series: of pairs, or of lists by vertex
        listed = not all(isinstance(value, tuple) for value in thing) and not _are_rows(thing)
        return from_nested(_without_repeats(thing) if listed else list(thing), options)
    if hasattr(thing, "__arrow_c_stream__"):  # This is a single column.
        import pyarrow as pa

        return from_nested(pa.chunked_array(thing).to_pylist(), options)
    if hasattr(thing, "__array__") and not isinstance(thing, np.generic):
        return from_array(np.asarray(thing), options)
    if _is_edge_view(thing):
        return from_nested([edge[:2] for edge in thing], options)
    if isinstance(thing, Iterable) and not isinstance(thing, bytes):
        return from_nested(thing if isinstance(thing, Mapping) else list(thing), options)
    raise InputError(
        f"cannot read a graph from a {type(thing).__name__}. Give a path, a graph of NetworkX, igraph, "
        "rustworkx or NetworKit, a matrix, an array or a table of edges, or a dict of neighbours"
    )


def _is_edge_view(thing: Any) -> bool:
    """Tells whether this is a view of edges.

    NetworkX's `G.edges` is a mapping, from edges to their attributes.
    """
    views = sys.modules.get("networkx.classes.reportviews")
    return views is not None and isinstance(thing, views.OutEdgeView)


def _are_rows(series: Any) -> bool:
    return type(series.index).__name__ == "RangeIndex"


def _without_repeats(series: Any) -> dict[Any, Any]:
    if not series.index.is_unique:
        raise InputError("the index of the series repeats. Pass series.reset_index() if it holds edges")
    return series.to_dict()
