"""The text formats that are written. All number the vertices from 1."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, NamedTuple

from tivc_dist.base.arrays import slices
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.files import replacing
from tivc_dist.base.places import Place
from tivc_dist.graph.csr import make_csr
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.io.formats.writers.digits import write_adjacency, write_pairs
from tivc_dist.io.formats.writers.models import write_lp, write_mps, write_wcnf
from tivc_dist.model.questions import question_named

_WEIGHTED_ROWS = 1 << 16  # written at a time, which bounds the memory


class Writer(NamedTuple):
    write: Callable[[Graph, IO[bytes]], None]
    suffixes: tuple[str, ...]
    holds_weights: bool = False


def _matrix_market(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(b"%%MatrixMarket matrix coordinate pattern symmetric\n")
    stream.write(f"{graph.vertices} {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    write_pairs(graph, stream, larger_first=True)


def _dimacs(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"p edge {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    for part in slices(graph.vertices) if graph.weights else ():
        lines = enumerate(graph.weights.texts(part), part.start + 1)  # type: ignore[union-attr]
        stream.write("".join(f"n {v} {weight}\n" for v, weight in lines).encode())
    write_pairs(graph, stream, prefix=b"e ")


def _pace(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"p td {graph.vertices} {graph.edges + graph.self_loops}\n".encode())
    write_pairs(graph, stream)


def _metis(graph: Graph, stream: IO[bytes]) -> None:
    stream.write(f"{graph.vertices} {graph.edges}{' 10' if graph.weights else ''}\n".encode())
    if graph.weights is None:
        write_adjacency(graph.csr, stream)
        return
    indptr, indices = graph.csr.indptr, graph.csr.indices
    for first in range(0, graph.vertices, _WEIGHTED_ROWS):
        part, rows = slice(first, first + _WEIGHTED_ROWS), io.BytesIO()
        offsets = indptr[first : part.stop + 1]
        write_adjacency(make_csr(offsets - offsets[0], indices[offsets[0] : offsets[-1]]), rows)
        lines = zip(graph.weights.texts(part), rows.getvalue().decode().splitlines(), strict=True)
        stream.write("".join(f"{weight} {row}".rstrip() + "\n" for weight, row in lines).encode())


WRITERS = {
    "mtx": Writer(_matrix_market, (".mtx",)),
    "dimacs": Writer(_dimacs, (".dimacs", ".col", ".clq", ".mis"), holds_weights=True),
    "pace": Writer(_pace, (".gr", ".pace")),
    "metis": Writer(_metis, (".graph", ".metis"), holds_weights=True),
}
MODELS = {
    "lp": Writer(write_lp, (".lp",), holds_weights=True),
    "mps": Writer(write_mps, (".mps",), holds_weights=True),
    "wcnf": Writer(write_wcnf, (".wcnf",), holds_weights=True),
}
"""These hold the question and not the graph, so they are never read."""
_ALL = WRITERS | MODELS
_PACKERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


def output_format(path: Place) -> str:
    suffix = (Path(path.stem) if path.suffix in _PACKERS else path).suffix.lower()
    for name, writer in _ALL.items():
        if suffix in writer.suffixes:
            return name
    known = ", ".join(writer.suffixes[0] for writer in _ALL.values())
    raise InputError(f"{path}: the extension chooses the format. Use .zarr, .parquet, {known}")


def check_holds(graph: Graph, kind: str) -> None:
    if graph.weights and not _ALL[kind].holds_weights:
        raise InputError(f"the format {kind} cannot hold vertex weights. METIS, DIMACS, Zarr and Parquet can")
    if graph.weights and kind in MODELS and not graph.weights.are_plain:
        raise InputError(
            f"the format {kind} cannot hold huge or infinite weights. METIS, DIMACS, Zarr and Parquet can"
        )


def write_text_graph(graph: Graph, path: Place, kind: str) -> None:
    check_holds(graph, kind)
    if kind in MODELS and (question := question_named(graph.loaded_for)).maximises:
        raise InputError(f"{path} would be a model of the cover, and not of the {question.noun}")
    if kind == "metis" and len(graph.counted_loops()):
        loops = count(graph.self_loops, "self-loop")
        raise InputError(
            f"METIS cannot hold its {loops}. Write DIMACS, or drop them with --self-loops ignore"
        )
    with replacing(path) as temporary, _PACKERS.get(path.suffix, open)(temporary, "wb") as stream:
        _ALL[kind].write(graph, stream)
    if kind in MODELS and graph.self_loops:
        fate = "are in every cover" if len(graph.counted_loops()) else "need not be in a cover"
        note(f"in {path}, the vertices with a loop {fate}. See --self-loops")
    if not (isinstance(graph.labels, RangeLabels) and graph.labels.first == 1):
        note(f"{path} numbers the vertices from 1. A PACE solution for it is read under the original names")
    if graph.self_loops and kind == "metis":
        note(f"{path} lacks {count(graph.self_loops, 'self-loop')}, which METIS cannot hold")
    elif graph.self_loops and kind in WRITERS and (kind == "mtx") != (graph.origin.self_loops == "ignore"):
        note(f"read {path} with --self-loops {graph.origin.self_loops} to keep the meaning of its loops")
