"""NetworkX's multiline adjacency list: a line `vertex degree`, and then a line for each neighbour."""

from collections.abc import Iterable, Iterator

from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, Mismatch, likely, possible
from tivc_dist.io.formats.objects.lists import from_neighbours
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.cells import are_counts, are_numbers
from tivc_dist.io.formats.tables.sample import Row, all_rows, sample_of, written_by_networkx


def claim(source: Source) -> Claim | None:
    sample = sample_of(source)
    if source.is_binary or not sample.rows:
        return None
    try:
        lists = list(_lists(sample.rows, complete=sample.whole))
    except Mismatch:
        return None
    heads, named = [head for head, _ in lists], {name for _, names in lists for name in names}
    if len(set(heads)) < len(heads) or (sample.whole and not named <= set(heads)):
        return None
    if any(" " in head and are_numbers(head.split()) for head in heads):
        return None  # rows of numbers
    # With a weight after each neighbour, every line has two cells, as in an edge list.
    attributes = source.head[sample.rows[-1].line].endswith("}")
    marked = bool(named) and (attributes or any(len(row.cells) == 1 for row in sample.rows))
    evidence = "lines of a vertex and its degree, each above that many neighbours"
    if marked or written_by_networkx(sample) or source.suffix == ".adjlist":
        return likely(evidence)
    if sample.whole:
        return likely(evidence) if len(lists) > 5 and len(named) > 3 else None
    return possible(evidence) if len(lists) > 50 and len(named) > 3 else None


def _lists(rows: Iterable[Row], *, complete: bool) -> Iterator[tuple[str, list[str]]]:
    remaining = iter(rows)
    for row in remaining:
        if len(row.cells) < 2 or not are_counts(row.cells[-1:]):
            raise Mismatch(f"line {row.line + 1} is not a vertex and its degree")
        words, degree = len(row.cells) - 1, int(row.cells[-1])
        below = [other.cells for _, other in zip(range(degree), remaining, strict=False)]
        if len(below) < degree and complete:
            raise Mismatch(f"it is cut short: line {row.line + 1} declares {degree:,} neighbours")
        weighted = [len(cells) == 2 and words == 1 and are_numbers(cells[1:]) for cells in below]
        names = [
            cells[0] if weight else " ".join(cells) for cells, weight in zip(below, weighted, strict=True)
        ]
        yield " ".join(row.cells[:-1]), names


def read(source: Source) -> Parsed:
    lists = _lists(all_rows(source, sample_of(source)), complete=not source.options.allow_truncated)
    return from_neighbours(lists, stored=True, vouched=True).read_from("multiline-adjlist", source.notes)
