"""Edge lists and edge tables: SNAP, KONECT, Network Repository, and CSV as spreadsheets save it."""

import re
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.formats.assemble import (
    assemble,
    bipartite,
    check_complete,
    from_ids,
    from_names,
    narrowed,
)
from tivc_dist.formats.fields import column_blocks
from tivc_dist.formats.layout import Layout, find_layout, is_comment
from tivc_dist.formats.names import as_integers, as_strings
from tivc_dist.formats.source import Source
from tivc_dist.graph.build import compact_ids
from tivc_dist.graph.graph import Graph

_SURE_COUNT = 5


def read_edge_table(source: Source) -> Graph:
    layout = find_layout(source)
    remarks = "\n".join(line for line in source.head[: layout.skip] if is_comment(line))
    blocks = [_as_ids(block) for block in column_blocks(source, layout, numbers=True)]
    numeric = all(isinstance(block, np.ndarray) for block in blocks)
    if numeric and blocks and source.options.header is None:
        _drop_count_line(source, layout, blocks)
    listed = sum(len(block) if isinstance(block, np.ndarray) else len(block) // 2 for block in blocks)
    if not listed:
        source.notes.append("the table has no rows")
    if numeric and re.match(r"%\s*bip\b", remarks):
        built, labels = bipartite(*_two_sides(blocks))
        source.notes.append("read as a bipartite graph: the two columns are separate sets of ids")
    elif numeric:
        built, labels = from_ids(blocks)
    else:
        built, labels = from_names(_all_cells(blocks), source.notes)
    declared = re.search(
        r"\A%\s*(?:sym|asym|bip)\b.*\n%\s*(\d{1,18}) \d|Nodes: \d+ Edges: (\d{1,18})", remarks
    )
    if declared:
        check_complete(source, int(declared[1] or declared[2]), listed, built)
    dropped = "direction" * bool(re.match(r"%\s*asym|# Directed", remarks))
    return assemble(built, labels, "edges", list(dict.fromkeys(source.notes)), dropped=dropped)


def _as_ids(block: Any) -> Any:
    if isinstance(block, np.ndarray):
        return narrowed(block)
    respelt: list[str] = []  # whether 7.0 is a number depends on all of the names, so that waits
    ids = as_integers(as_strings(block, respelt), respelt)
    return block if ids is None or respelt else narrowed(ids.reshape(-1, 2))


def _all_cells(blocks: list[Any]) -> Any:
    import pyarrow as pa

    for i, block in enumerate(blocks):
        if isinstance(block, np.ndarray):
            blocks[i] = pa.array(block.ravel()).cast(pa.large_string()).cast(pa.large_binary())
    return pa.concat_arrays(blocks)


def _two_sides(blocks: list[Array]) -> tuple[Array, Array, list[Array]]:
    ends = np.concatenate(blocks)
    left, right = [ends[:, 0]], [ends[:, 1]]
    return compact_ids(left), compact_ids(right), [np.column_stack([*left, *right])]


def _drop_count_line(source: Source, layout: Layout, blocks: list[Array]) -> None:
    """Contest files start with `VERTICES EDGES`, which looks like one more edge."""
    edges = sum(map(len, blocks)) - 1
    if (
        layout.names
        or layout.columns != (0, 1)
        or not len(blocks[0])
        or blocks[0][0, 1] != edges
        or not edges
    ):
        return
    if blocks[0][0, 0] < max(block.max(initial=0) for block in [blocks[0][1:], *blocks[1:]]):
        return
    line = f"line {layout.skip + 1}"
    if edges >= _SURE_COUNT:
        blocks[0] = blocks[0][1:]
        source.notes.append(
            f"took {line} for the counts of vertices and edges. If it is an edge: --no-header"
        )
    else:
        source.notes.append(f"took {line} for an edge. If it counts the vertices and edges, say --header")
