"""The last step of every reader: from endpoints and names to a Graph, saying what was dropped."""

from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.formats.names import as_integers, as_strings, doubts
from tivc_dist.formats.source import Source
from tivc_dist.graph.build import Built, build, check_vertex_count, compact_ids
from tivc_dist.graph.graph import Graph, Origin
from tivc_dist.graph.labels import Labels, TextLabels, id_labels


def assemble(
    built: Built, labels: Labels, kind: str, notes: list[str], *, dropped: str = "", self_loops: str = "cover"
) -> Graph:
    """`dropped` names what the format holds beside the edges, separated by commas."""
    parts = [part for part in dropped.split(",") if part]
    if built.repeats:
        parts.append(count(built.repeats, "repeated or reversed edge"))
    if parts:
        notes = [*notes, "dropped " + " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))]
    return Graph(built.csr, labels, built.loops, origin=Origin(kind, tuple(notes), self_loops))


def check_complete(source: Source, declared: int, listed: int, built: Built) -> None:
    """Headers count lines, or distinct edges, or each edge in both directions."""
    distinct = len(built.csr.indices) // 2 + len(built.loops)
    if declared <= distinct or declared == listed or 2 * declared == listed:
        return
    if declared in (2 * distinct, 2 * distinct - len(built.loops)):
        source.notes.append(f"the header declares {declared:,} edges, twice the number found")
    else:
        cut_short(source, f"{count(declared, 'edge')} declared and {min(listed, distinct):,} found")


def cut_short(source: Source, evidence: str) -> None:
    if not source.options.allow_truncated:
        raise source.error(f"the file is cut short: {evidence}. --allow-truncated reads it anyway")
    source.notes.append(f"the file is cut short: {evidence}")


def from_ids(blocks: list[Array]) -> tuple[Built, Labels]:
    ids = compact_ids(blocks)
    return build(len(ids), blocks), id_labels(ids)


def from_names(cells: Any, notes: list[str]) -> tuple[Built, Labels]:
    """From an Arrow array of bytes or strings that holds u, v, u, v, and so on."""
    encoded = cells.dictionary_encode()
    decoded = as_strings(encoded.dictionary, notes).dictionary_encode()  # two encodings may spell one name
    ends = decoded.indices.to_numpy()[encoded.indices.to_numpy()].reshape(-1, 2)
    names = decoded.dictionary
    ids = as_integers(names, notes)
    if ids is not None:
        return from_ids([ids[ends]])
    notes += doubts(names)
    return build(len(names), [ends]), TextLabels.of(names)


def bipartite(rows: Array, columns: Array, blocks: list[Array]) -> tuple[Built, Labels]:
    """The two ends index separate sets of ids, which get the names `row:1` and `col:1`."""
    import pyarrow as pa
    import pyarrow.compute as pc

    check_vertex_count(len(rows) + len(columns), "the rows and columns together")
    for block in blocks:
        block[:, 1] += len(rows)
    sides = [
        pc.utf8_replace_slice(pa.array(ids).cast(pa.large_string()), 0, 0, prefix)
        for prefix, ids in (("row:", rows), ("col:", columns))
    ]
    return build(len(rows) + len(columns), blocks), TextLabels.of(pa.concat_arrays(sides))


def narrowed(block: Array) -> Array:
    """A copy in half the memory where the ids allow it."""
    small = not len(block) or (block.min() >= 0 and block.max() < 2**31)
    return block.astype(np.int32 if small else np.int64)
