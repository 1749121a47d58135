"""The table of text formats. A new format is one file and one entry here."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError, unknown
from tivc_dist.base.files import replacing
from tivc_dist.formats.dimacs import read_dimacs, write_dimacs, write_pace
from tivc_dist.formats.edge_table import read_edge_table
from tivc_dist.formats.markup import read_gml, read_graphml, read_pajek
from tivc_dist.formats.matrix_market import read_matrix_market, write_matrix_market
from tivc_dist.formats.metis import read_metis, write_metis
from tivc_dist.formats.osm import read_osm
from tivc_dist.formats.points import read_points
from tivc_dist.formats.source import Source
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels


class Format(NamedTuple):
    read: Callable[[Source], Graph]
    write: Callable[[Graph, IO[bytes]], None] | None = None
    suffixes: tuple[str, ...] = ()
    """The extensions that choose this format for writing."""


FORMATS = {
    "mtx": Format(read_matrix_market, write_matrix_market, (".mtx",)),
    "dimacs": Format(read_dimacs, write_dimacs, (".dimacs", ".col", ".clq", ".mis")),
    "pace": Format(read_dimacs, write_pace, (".gr", ".pace")),
    "metis": Format(read_metis, write_metis, (".graph", ".metis")),
    "edges": Format(read_edge_table),
    "graphml": Format(read_graphml),
    "gml": Format(read_gml),
    "pajek": Format(read_pajek),
    "osm": Format(read_osm),
    "points": Format(read_points),
}
WRITABLE = [name for name, entry in FORMATS.items() if entry.write]
_PACKERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


def read_text_graph(source: Source, kind: str) -> Graph:
    if kind not in FORMATS:
        raise unknown("format", kind, [*FORMATS, "parquet"])
    for option, needs in (("radius", "points"), ("roads", "osm")):
        if getattr(source.options, option) is not None and kind != needs:
            raise source.error(f"--{option} does not apply to the format {kind}")
    return FORMATS[kind].read(source)


def output_format(path: Path) -> str:
    suffix = (Path(path.stem) if path.suffix in _PACKERS else path).suffix.lower()
    for name, entry in FORMATS.items():
        if suffix in entry.suffixes:
            return name
    known = ", ".join(entry.suffixes[0] for entry in FORMATS.values() if entry.suffixes)
    raise InputError(f"{path}: the extension chooses the format. Use .zarr, .parquet, {known}")


def write_text_graph(graph: Graph, path: Path, kind: str) -> None:
    write = FORMATS[kind].write
    assert write is not None
    with replacing(path) as temporary, _PACKERS.get(path.suffix, open)(temporary, "wb") as stream:
        write(graph, stream)
    if not (isinstance(graph.labels, RangeLabels) and graph.labels.first == 1):
        note(f"{path} numbers the vertices from 1. A PACE solution for it is read under the original names")
    if graph.self_loops and kind == "metis":
        note(f"{path} lacks {count(graph.self_loops, 'self-loop')}, which METIS cannot hold")
    elif graph.self_loops and (kind == "mtx") != (graph.origin.self_loops == "ignore"):
        note(f"read {path} with --self-loops {graph.origin.self_loops} to keep the meaning of its loops")
