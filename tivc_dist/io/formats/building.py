"""The last step of reading: from named pairs to a Graph, saying what was dropped."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from tivc_dist.base.arrays import Array
from tivc_dist.base.console import count
from tivc_dist.base.errors import InputError
from tivc_dist.graph.build import Built, build
from tivc_dist.graph.edge_values import LENGTH, EdgeValues
from tivc_dist.graph.graph import Graph, Origin
from tivc_dist.io.formats.edge_columns import EdgeRows, values_from, with_roads
from tivc_dist.io.formats.listed_weights import Listing, exact_weights
from tivc_dist.io.formats.naming import Pairs
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.own_weights import OWN, UNUSED, Offers, chosen_offer, usual_names
from tivc_dist.io.formats.shapes.layer import given_system
from tivc_dist.maps.crs import System, fits_the_globe
from tivc_dist.maps.streets.lines import Streets

_USES = {
    "table": "format columns where",
    "pairs": "format",
    "matrix": "format where",
    "adjlist": "format",
    "points": "format radius",
    "gis": "format",
}
"""The options that each kind of content uses. Any other that is given makes `load` refuse the call."""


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
    crs: str = ""
    check: Callable[[Built], None] | None = None
    """Holds the graph against what its file declares, which needs the number of distinct edges."""
    offers: Offers = field(default_factory=dict)
    streets: Streets | None = None
    edge_values: EdgeValues | None = None
    edge_column: Callable[[str], EdgeRows] | None = None
    """Reads an attribute of the edges, where they can have any and are no streets."""
    families: dict[str, str] = field(default_factory=dict)
    nameless: bool = False
    by_chance: bool = False
    """Whether a list of edges may pass the check of this shape by chance."""
    uses: tuple[str, ...] = ()
    """The options that its reader has used, beside those that go with the format."""

    def read_from(self, format: str, notes: list[str]) -> "Parsed":
        """Marks what was parsed from an object as the content of a file in this format."""
        return replace(self, format=format, notes=[*notes, *self.notes], uses=self.all_uses)

    @property
    def all_uses(self) -> tuple[str, ...]:
        return (*self.uses, *_USES.get(self.format, "").split())


def named_if(**flags: object) -> list[str]:
    """Returns the names of the true flags, in words."""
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
    own, pairs, remarks = None, parsed.pairs, list[str]()
    if options.weights is not None:
        # A file without vertices has no line on which it could show that it is weighted.
        listing = chosen_offer(parsed.offers, options.weights) if pairs.vertices else Listing([])
        own, remarks = exact_weights(listing, pairs.labels, pairs.vertices, options.default_weight)
    elif usual := usual_names(parsed.offers):
        remarks.append(f"{UNUSED}. --weights {usual[0]} uses them")
    system = _system(parsed, options)
    notes += [] if parsed.coordinates is None else system.remark(parsed.coordinates)
    used = [
        *parsed.all_uses,
        "roads",
        "crs",
        "weights",
        *["junction_radius"] * bool(parsed.streets),
    ]
    unused = tuple(name for name in options.given if name not in used)
    format = "table" if parsed.format == "pairs" else parsed.format
    facts = (
        parsed.self_loops,
        system.geographic,
        evidence,
        system.crs,
        tuple(remarks),
        parsed.nameless,
        unused,
    )
    origin = Origin(format, tuple(notes), *facts)
    graph = Graph(
        built.csr,
        pairs.labels,
        built.loops,
        parsed.coordinates,
        origin,
        weights=own,
        families=parsed.families,
    )
    if parsed.streets:
        return replace(graph, streets=parsed.streets, edge_values=parsed.edge_values)
    return _with_edge_columns(graph, parsed.edge_column, options)


def _system(parsed: Parsed, options: ReadOptions) -> System:
    stated = System(parsed.geographic, parsed.crs)
    if options.crs is None:
        return stated
    if parsed.coordinates is None:
        raise InputError("--crs is for a graph with coordinates, and this one has none")
    if options.radius is not None and not stated.is_stated:
        raise InputError(
            "--crs does not apply to a table of sensors. Head its columns lon and lat for degrees"
        )
    if (given := given_system(stated, options.crs)).geographic and not fits_the_globe(
        parsed.coordinates / (2, 1)
    ):
        raise InputError(f"--crs says {options.crs}, and its coordinates are no degrees")
    return given


def _with_edge_columns(graph: Graph, column: Callable[[str], EdgeRows] | None, options: ReadOptions) -> Graph:
    if options.roads is not None:
        if column is None:
            raise InputError(f"--roads does not apply to the format {graph.origin.format}")
        graph = with_roads(graph, column("highway"), options.roads)
    if (name := options.edge_value) is None or column is None:
        return graph
    try:
        rows = column(name)
    except InputError:
        if name == LENGTH and graph.coordinates is not None:
            return graph  # its edges are then measured as straight lines
        raise
    values, notes = values_from(graph, rows, name)
    return replace(
        graph, edge_values=values, origin=replace(graph.origin, notes=(*graph.origin.notes, *notes))
    )


def as_it_is(graph: Graph, options: ReadOptions) -> Graph:
    """Notes the reading options as unused.

    A store, a generated graph or a `Graph` is not read, and so uses no option of reading.
    """
    if options.weights not in (None, OWN):
        raise InputError(f"no file is named {options.weights}, and {graph.name} keeps no attributes")
    return with_unused(graph, options.given)


def with_unused(graph: Graph, names: Iterable[str]) -> Graph:
    unused, origin = tuple(names), graph.origin
    return graph if unused == origin.unused else replace(graph, origin=replace(origin, unused=unused))
