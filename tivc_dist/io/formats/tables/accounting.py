"""A reader explains every line that it drops. A title is text, and numbers have to count something."""

from collections import Counter

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.graph.labels import NumberLabels
from tivc_dist.io.formats.claims import Unexplained
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.cells import are_counts, are_numbers
from tivc_dist.io.formats.tables.sample import Row

_AS_A_TITLE = "Put a # before it if it is a title"
_FEW_ROWS = 3  # up to so many rows have any pattern by chance


def explain_counts(source: Source, skipped: list[Row], *, rows: int, pairs: Pairs | None = None) -> int:
    """Holds each skipped line of numbers against the `rows` below it, and against the vertices of `pairs`.

    Returns the number of vertices that one of them declares, or 0.
    """
    unclaimed = {"rows": lambda n: n == rows}
    if pairs is not None:  # edges may be listed, or counted, from both of their ends
        unclaimed = {
            "rows": lambda n: rows in (n, 2 * n) or n == 2 * rows,
            "vertices": lambda n: _holds(n, pairs),
        }
    numeric = [row for row in skipped if are_numbers(row.cells)]
    declared = 0
    # The exact count of the rows is matched first, since any large number could count isolated vertices.
    for row in sorted(numeric, key=lambda row: row.cells != [str(rows)]):
        n = int(row.cells[0]) if len(row.cells) == 1 and are_counts(row.cells) else -1
        counted = next((what for what, fits in unclaimed.items() if n >= 0 and fits(n)), None)
        if counted is None:
            named = f", which name {count(pairs.vertices, 'vertex', 'vertices')}" if pairs else ""
            cause = f"{' '.join(row.cells):.40} is no count of the {count(rows, 'row')} below it{named}"
            raise source.error(f"{cause}. {_AS_A_TITLE}", row.line + 1, Unexplained)
        del unclaimed[counted]
        declared = n if counted == "vertices" else declared
    return declared


def _holds(n: int, pairs: Pairs) -> bool:
    """Whether the graph can have n vertices. Isolated ones need room among the ids."""
    if n <= pairs.vertices or not isinstance(pairs.labels, NumberLabels) or not pairs.vertices:
        return n >= pairs.vertices
    low, high = pairs.labels.numbers(np.array([0, pairs.vertices - 1])).tolist()
    return low >= 0 and high <= n


def check_not_lists(source: Source, count_line: int, n: int, data: list[list[str]], rows: int) -> None:
    """Below a count n, row i may list the neighbours of vertex i without naming it, as in LAD.

    Reading such rows in any other way leaves numbers over. `data` has the first of the `rows`.
    """
    if len(data) <= 1 or not all(map(are_counts, data)):
        return
    lists, widths = [list(map(int, cells)) for cells in data], set(map(len, data))
    with_lengths = all(cells[0] == len(cells) - 1 for cells in lists)
    like_edges = widths in ({2}, {3})  # the edges of a star around vertex 1 or 2 start with their length too
    left_over = rows == n and max(map(max, lists)) <= n and min(widths) > 2
    if (with_lengths and (rows == n or not like_edges)) or (left_over and _are_neighbours(lists, like_edges)):
        cause = (
            f"below this count, each row seems to list the neighbours of a vertex that it does not name"
            f"{', as in LAD' if with_lengths else ''}. Write each row as 'v: a b c'"
        )
        raise source.error(cause, count_line + 1, Unexplained)


def _are_neighbours(lists: list[list[int]], like_edges: bool) -> bool:
    """One further column may be a weight, unless the rows name each other. Several are left over."""
    if any(len(set(cells)) < len(cells) for cells in lists):
        return False
    for first in (0, 1):
        arcs = {(v, u) for v, cells in enumerate(lists, first) for u in cells if u < len(lists) + first}
        if len(arcs) > _FEW_ROWS and all((u, v) in arcs and u != v for v, u in arcs):
            return True
    return not like_edges and len({cells[0] for cells in lists}) < len(lists)


def check_no_degree_rows(source: Source, count_line: int, n: int, blocks: list[Array]) -> None:
    """Below a count n, the first n rows may give each vertex's degree, as in a .nde file."""
    if not _FEW_ROWS <= n < sum(map(len, blocks)):
        return
    sample = blocks[0][: min(n, 10_000)]
    if len(np.unique(sample[:, 0])) < 0.8 * len(sample):
        return
    edges = np.concatenate(blocks)[n:]
    for ends in (edges, edges[:, :1]):  # a directed graph lists the degrees of its edges' tails
        degree = Counter(ends[np.isin(ends, sample[:, 0])].tolist())
        if sum(degree[v] == listed for v, listed in sample.tolist()) > len(sample) / 2:
            cause = (
                f"the {n:,} rows below this count give the vertices' degrees, as in a .nde file. Delete them"
            )
            raise source.error(cause, count_line + 1, Unexplained)


def check_no_vertex_rows(source: Source, line: int, n: int, m: int, rows: Array) -> None:
    """A line `n m` above exactly n + m rows counts rows for the vertices and rows for the edges.

    `rows` has the first two cells of each, with NaN for what is no number.
    """
    vertices, edges = rows[:n], rows[n:]
    if not (m and n > 1 and ((edges >= 0) & (edges <= n) | np.isnan(edges)).all()):
        return
    each_once = any(len(np.unique(vertices[:, side], equal_nan=False)) == n for side in (0, 1))
    like_edges = ((vertices <= n) & (vertices % 1 == 0)).all() and (not each_once or n <= _FEW_ROWS)
    if not like_edges:
        cause = (
            f"it counts the {count(n + m, 'row')} below it, so the first {n:,} describe vertices and are no "
            "edges. Move them to a table of their own, for --weights"
        )
        raise source.error(cause, line + 1, Unexplained)
