"""Minimum vertex cover as a model for integer programming and MaxSAT solvers, which give a second opinion.

The variable of vertex v is 1 if v is in the cover. A cover lacks at most one vertex of a clique, and a loop
is a row of one vertex that it must have.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO

from tivc_dist.base.amounts import spelt_unit
from tivc_dist.base.arrays import slices
from tivc_dist.graph.clique_cover import covering_cliques
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.writers.digits import edge_blocks

_TERMS_PER_LINE = 16  # readers of the LP format limit the length of a line
_LINES = 1 << 16  # are joined and written at a time


def write_lp(graph: Graph, stream: IO[bytes]) -> None:
    def lines() -> Iterator[str]:
        yield "Minimize\n cost:"
        yield from (f" + {weight} x{v}" for v, weight in enumerate(_weights(graph), 1))
        yield "Subject To"
        for number, (row, least) in enumerate(_rows(graph), 1):
            parts = (row[first : first + _TERMS_PER_LINE] for first in range(0, len(row), _TERMS_PER_LINE))
            terms = "\n + ".join(" + ".join([f"x{v + 1}" for v in part]) for part in parts)
            yield f" c{number}: {terms} >= {least}"
        yield "Binary"
        yield from (f" x{v}" for v in range(1, graph.vertices + 1))
        yield "End"

    _write(lines(), stream)


def write_mps(graph: Graph, stream: IO[bytes]) -> None:
    """Writes free MPS. That lists the matrix by columns, so all rows are held in memory."""
    columns, limits = [list[int]() for _ in range(graph.vertices)], []
    for number, (row, least) in enumerate(_rows(graph), 1):
        limits.append(least)
        for v in row:
            columns[v].append(number)

    def lines() -> Iterator[str]:
        yield "NAME cover\nROWS\n N cost"
        yield from (f" G c{number}" for number in range(1, len(limits) + 1))
        yield "COLUMNS\n first 'MARKER' 'INTORG'"
        for v, (weight, column) in enumerate(zip(_weights(graph), columns, strict=True), 1):
            yield f" x{v} cost {weight}"
            yield from (f" x{v} c{number} 1" for number in column)
        yield " last 'MARKER' 'INTEND'\nRHS"
        yield from (f" least c{number} {least}" for number, least in enumerate(limits, 1))
        yield "BOUNDS"
        yield from (f" UP most x{v} 1" for v in range(1, graph.vertices + 1))
        yield "ENDATA"

    _write(lines(), stream)


def write_wcnf(graph: Graph, stream: IO[bytes]) -> None:
    """Writes the format of the MaxSAT Evaluations since 2022. Its weights are whole and above zero."""

    def lines() -> Iterator[str]:
        yield f"c A cost of 1 is a weight of {spelt_unit(graph.unit)}."
        for edges in edge_blocks(graph, graph.counted_loops()):
            yield from (f"h {u} {v} 0" if u != v else f"h {v} 0" for u, v in (edges + 1).tolist())
        for part in slices(graph.vertices):
            values = graph.weights.values[part].tolist() if graph.weights else [1] * (part.stop - part.start)
            yield from (f"{value} -{v} 0" for v, value in enumerate(values, part.start + 1) if value)

    _write(lines(), stream)


def _weights(graph: Graph) -> Iterator[str]:
    for part in slices(graph.vertices):
        yield from graph.weights.texts(part) if graph.weights else ["1"] * (part.stop - part.start)


def _rows(graph: Graph) -> Iterator[tuple[list[int], int]]:
    """Yields vertices, and how many of them a cover has at least."""
    yield from ((clique, len(clique) - 1) for clique in covering_cliques(graph.csr))
    yield from (([v], 1) for v in graph.counted_loops().tolist())


def _write(lines: Iterable[str], stream: IO[bytes]) -> None:
    waiting = iter(lines)
    while batch := list(islice(waiting, _LINES)):
        stream.write(("\n".join(batch) + "\n").encode())
