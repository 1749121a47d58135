"""Cytoscape's simple interaction format: a source, a relation, and one or more targets."""

from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, Mismatch, likely
from tivc_dist.io.formats.objects.lists import from_neighbours
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.cells import ARROWS, are_counts, are_numbers, is_debris
from tivc_dist.io.formats.tables.columns import endpoint_columns
from tivc_dist.io.formats.tables.sample import is_comment, sample_of

_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts_with", "interacts-with"}


def claim(source: Source) -> Claim | None:
    sample = sample_of(source)
    rows = [row.cells for row in sample.rows]
    if source.is_binary or not rows or sample.separator not in " \t":
        return None
    if source.suffix == ".sif" and not any(len(cells) == 2 for cells in rows):
        return likely("the extension .sif, and rows of a source, a relation and targets")
    wide = [cells for cells in rows if len(cells) > 1]
    if not wide or min(map(len, wide)) < 3:
        return None
    sources, relations = {cells[0] for cells in rows}, {cells[1] for cells in wide}
    targets = {cell for cells in wide for cell in cells[2:]}
    if relations <= _RELATIONS:
        return likely(f"Cytoscape's relations, such as {wide[0][1]!r}, in the second column")
    if endpoint_columns(rows[0]):
        return None
    if relations & (sources | targets | ARROWS | {"="}) or any(are_numbers([word]) for word in relations):
        return None
    if any(map(is_debris, sources | targets | relations)) or (
        are_numbers(targets) and not are_counts(sources)
    ):
        return None
    few = len(relations) <= max(len(wide) / 3, 1)
    recur = len(sources & targets) >= min(len(sources), len(targets)) / 4 or are_counts(sources | targets)
    if few and recur and len(wide) > 1:
        return likely("a few relations in the second column, between names that recur on both sides")
    return None


def read(source: Source) -> Parsed:
    """Tabs separate if there are any, so that names may hold blanks."""
    lists, tabs = [], "\t" in source.opening
    for number, line in enumerate(source.lines(), 1):
        cells = [cell for cell in map(str.strip, line.split("\t" if tabs else None)) if cell]
        if not cells or is_comment(line, source.options.comment_marks):
            continue
        if len(cells) == 2:
            raise source.error(f"{line[:60]!r} has a relation and no target", number, Mismatch)
        lists.append((cells[0], cells[2:]))
    header = source.options.header
    if lists and (_is_header(*lists[0]) if header is None else header):
        source.notes.append("took the first row for a header (see --no-header)")
        del lists[0]
    pairs = from_neighbours(lists, stored=True, vouched=True).pairs
    return Parsed(pairs, "sif", source.notes, ["the relations"])


def _is_header(first: str, others: list[str]) -> bool:
    """`source` and `target` are headings, where `a` and `b` or `node1` and `node2` are proteins."""
    return bool(endpoint_columns([first, *others])) and len(first) > 3 and not first[-1].isdigit()
