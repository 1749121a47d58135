"""Edges in columns: a row of sources above a row of targets, as PyTorch Geometric holds them."""

from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, Mismatch, likely, possible
from tivc_dist.io.formats.naming import from_cells
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.cells import are_whole, counts_up
from tivc_dist.io.formats.tables.columns import endpoint_columns
from tivc_dist.io.formats.tables.sample import all_rows, sample_of

_MORE_THAN_ATTRIBUTES = 5
"""Two edges rarely come with three more whole numbers each."""


def _two_rows(rows: list[list[str]]) -> tuple[list[str], list[str]] | None:
    if len(rows) == 3 and counts_up(rows[0][not rows[0][0] :], least=4):  # pandas' column numbers
        rows = [cells[not rows[0][0] :] for cells in rows[1:]]
    if len(rows) != 2 or len(rows[0]) != len(rows[1]):
        return None
    labelled = endpoint_columns([rows[0][0], rows[1][0]]) and are_whole(rows[0][1:] + rows[1][1:])
    return (rows[0][1:], rows[1][1:]) if labelled else (rows[0], rows[1])


def claim(source: Source) -> Claim | None:
    sample = sample_of(source)
    rows = _two_rows([row.cells for row in sample.rows]) if sample.whole and len(sample.rows) <= 3 else None
    if rows is None or len(rows[0]) < 3 or source.is_binary:
        return None
    m, cells = len(rows[0]), rows[0] + rows[1]
    loops = sum(u == v for u, v in zip(*rows, strict=True))
    evidence = f"two rows of {m:,} vertices each"
    if not are_whole(cells):
        recurring = m >= _MORE_THAN_ATTRIBUTES and len(set(cells)) <= m and loops <= m / 4
        return possible(evidence) if recurring and all(cells) else None
    if m >= _MORE_THAN_ATTRIBUTES and len(set(cells)) > 2:
        return likely(evidence) if loops <= m / 4 else possible(evidence)
    compact = max(map(float, cells)) < 2 * m or m > 3
    return possible(evidence) if compact and not loops else None


def read(source: Source) -> Parsed:
    import pyarrow as pa

    listed = zip(range(4), all_rows(source, sample_of(source)), strict=False)
    rows = _two_rows([row.cells for _, row in listed])
    if rows is None or not all(rows[0] + rows[1]):
        raise source.error("an edge index has two rows that are equally long", kind=Mismatch)
    cells = pa.array([cell for pair in zip(*rows, strict=True) for cell in pair], pa.large_string())
    return Parsed(from_cells(cells, source.notes), "edge-index", source.notes)
