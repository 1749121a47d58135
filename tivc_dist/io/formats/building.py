"""The last step of reading: from named pairs to a Graph, saying what was dropped."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.graph.build import Built, build
from tivc_dist.graph.graph import Graph, Origin
from tivc_dist.graph.streets import Streets
from tivc_dist.io.formats.listed_weights import Listing, exact_weights
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.own_weights import UNUSED, Offers, chosen_offer, usual_names


@dataclass
class Parsed:
    """What every reader returns."""

    pairs: Pairs
    format: str
    notes: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    """What the input holds beside the edges."""
    self_loops: str = "cover"
    both_ways: bool = False
    """Whether the format lists an edge from both of its ends, which then is no repeat."""
    coordinates: Array | None = None
    geographic: bool = False
    check: Callable[[Built], None] | None = None
    """Holds the graph against what its file declares, which needs the number of distinct edges."""
    offers: Offers = field(default_factory=dict)
    streets: Streets | None = None

    def read_from(self, format: str, notes: list[str]) -> "Parsed":
        """An object, as the content of a file."""
        return replace(self, format=format, notes=[*notes, *self.notes])


def named_if(**flags: object) -> list[str]:
    """The names of the true flags, in words."""
    return [name.replace("_", " ") for name, flag in flags.items() if flag]


def build_graph(parsed: Parsed, evidence: str, options: ReadOptions) -> Graph:
    built = build(parsed.pairs.vertices, parsed.pairs.blocks)
    if parsed.check:
        parsed.check(built)
    repeats = built.repeats
    if parsed.both_ways:
        repeats = max(repeats - len(built.csr.indices) // 2, 0) // 2
    dropped = [*parsed.dropped, count(repeats, "repeated or reversed edge")] if repeats else parsed.dropped
    notes = list(dict.fromkeys(parsed.notes))
    if dropped:
        notes.append("dropped " + " and ".join(filter(None, [", ".join(dropped[:-1]), dropped[-1]])))
    own, pairs = None, parsed.pairs
    if options.weights is not None:
        # A file without vertices has no line on which it could show that it is weighted.
        listing = chosen_offer(parsed.offers, options.weights) if pairs.vertices else Listing([])
        own, remarks = exact_weights(listing, pairs.labels, pairs.vertices, options.default_weight)
        notes += remarks
    elif usual := usual_names(parsed.offers):
        notes.append(f"{UNUSED}. --weights {usual[0]} uses them")
    origin = Origin(parsed.format, tuple(notes), parsed.self_loops, parsed.geographic, evidence)
    return Graph(
        built.csr,
        parsed.pairs.labels,
        built.loops,
        parsed.coordinates,
        origin,
        weights=own,
        streets=parsed.streets,
    )
