"""Large Graph Layout: a line `# vertex`, and then a line for each neighbour, maybe with a weight."""

from collections.abc import Iterable

from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.claims import Claim, Mismatch, likely, near_miss, possible
from tivc_dist.io.formats.objects.lists import from_neighbours
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.tables.cells import are_counts, are_numbers
from tivc_dist.io.formats.tables.sample import SAMPLE_LINES


def claim(source: Source) -> Claim | None:
    try:
        lists, weighted = _lists(source.head[:SAMPLE_LINES])
    except Mismatch:
        return None
    heads, named = {head for head, _ in lists}, {name for _, names in lists for name in names}
    evidence = "lines like '# vertex', each above its neighbours"
    if lists and source.suffix == ".lgl":
        return likely(f"the extension .lgl, and {evidence}")
    if len(heads) < len(lists) or not named or any(len(set(names)) < len(names) for _, names in lists):
        return None
    # An edge list with one-word comments looks the same, but its comments name no vertices.
    if sum(bool(names) for _, names in lists) > 1 and (heads & named or not weighted):
        return likely(evidence)
    if are_counts(heads | named) or len(lists) > 2:
        return possible(evidence)
    return None if weighted else near_miss("it looks like a list. If it is a star in LGL, say --format lgl")


def _lists(lines: Iterable[str]) -> tuple[list[tuple[str, list[str]]], bool]:
    """And whether there are weights."""
    lists: list[tuple[str, list[str]]] = []
    weighted = False
    for number, line in enumerate(lines, 1):
        words = line.split()
        if len(words) == 2 and words[0] == "#":
            lists.append((words[1], []))
        elif words:
            if not lists or words == ["#"] or len(words) > 2 or not are_numbers(words[1:]):
                raise Mismatch(
                    f"line {number} is neither '# vertex' nor a neighbour with or without a weight"
                )
            lists[-1][1].append(words[0])
            weighted |= len(words) > 1
    return lists, weighted


def read(source: Source) -> Parsed:
    lists, weighted = _lists(source.lines())
    pairs = from_neighbours(lists, stored=True, vouched=True).pairs
    return Parsed(pairs, "lgl", source.notes, named_if(weights=weighted))
