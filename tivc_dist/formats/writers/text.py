"""The text formats that are written. All number the vertices from 1."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.files import replacing
from tivc_dist.base.places import Place
from tivc_dist.formats.writers.digits import write_adjacency, write_pairs
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels


class Writer(NamedTuple):
    write: Callable[[Graph, IO[bytes]], None]
    suffixes: tuple[str, ...]


def _matrix_market(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(b"%%MatrixMarket matrix coordinate pattern symmetric\n")
    stream.write(f"{graph.vertices} {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    write_pairs(graph, stream, larger_first=True)


def _dimacs(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"p edge {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    write_pairs(graph, stream, prefix=b"e ")


def _pace(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"p td {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    write_pairs(graph, stream)


def _metis(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"{graph.vertices} {graph.edges}\n".encode())
    write_adjacency(graph.csr, stream)


WRITERS = {
    "mtx": Writer(_matrix_market, (".mtx",)),
    "dimacs": Writer(_dimacs, (".dimacs", ".col", ".clq", ".mis")),
    "pace": Writer(_pace, (".gr", ".pace")),
    "metis": Writer(_metis, (".graph", ".metis")),
}
_PACKERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


def output_format(path: Place) -> str:
    suffix = (Path(path.stem) if path.suffix in _PACKERS else path).suffix.lower()
    for name, writer in WRITERS.items():
        if suffix in writer.suffixes:
            return name
    known = ", ".join(writer.suffixes[0] for writer in WRITERS.values())
    raise InputError(f"{path}: the extension chooses the format. Use .zarr, .parquet, {known}")


def write_text_graph(graph: Graph, path: Place, kind: str) -> None:
    with replacing(path) as temporary, _PACKERS.get(path.suffix, open)(temporary, "wb") as stream:
        WRITERS[kind].write(graph, stream)
    if not (isinstance(graph.labels, RangeLabels) and graph.labels.first == 1):
        note(f"{path} numbers the vertices from 1. A PACE solution for it is read under the original names")
    if graph.self_loops and kind == "metis":
        note(f"{path} lacks {count(graph.self_loops, 'self-loop')}, which METIS cannot hold")
    elif graph.self_loops and (kind == "mtx") != (graph.origin.self_loops == "ignore"):
        note(f"read {path} with --self-loops {graph.origin.self_loops} to keep the meaning of its loops")
