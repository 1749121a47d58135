"""Tables of weights: a name and a weight in each row, or one weight a line."""

from tivc_dist.base.console import note
from tivc_dist.base.errors import InputError
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import NumberLabels
from tivc_dist.io.formats.listed_weights import Listing, by_name
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.own_weights import usual_names
from tivc_dist.io.formats.sites import NAME_HEADINGS
from tivc_dist.io.formats.tables.marks import is_number
from tivc_dist.io.formats.tables.records import Records

_LIST_THEIR_VERTICES = (
    "graphml",
    "gexf",
    "gml",
    "pajek",
    "leda",
    "tgf",
    "matrix",
    "points",
    "networkx",
    "igraph",
)
"""In these formats, vertices with names have an order too."""
_INDEX_HEADINGS = ("", "index", "unnamed: 0")


def from_text_table(graph: Graph, source: Source) -> Listing:
    def is_name(cell: str) -> bool:
        return bool(graph.labels.find([cell])[0] >= 0)

    def is_header(cells: list[str]) -> bool:
        return len(cells) > 1 and bool(usual_names(cells)) and not any(map(is_number, cells))

    def is_record(cells: list[str]) -> bool:
        """pandas heads a Series with nothing and a 0."""
        return bool(cells[0]) and (any(map(is_number, cells)) or is_name(cells[0]))

    table = Records(source, is_header, is_record, is_name)
    if table.width == 1:
        listing = _in_order(graph, table)
    else:
        chosen = weight_columns(graph, table.names, table.data, max(table.width, 2))
        names, values = table.columns(*chosen)
        listing = by_name(names, table.numbers(values), graph.labels, table.line_of)
        if table.width > 2 and not usual_names(table.names):
            table.notes.append(f"took column {chosen[1] + 1}, the only one of numbers, for the weights")
    for remark in dict.fromkeys(table.notes):
        note(f"{source.shown}: {remark}")
    return listing


def _in_order(graph: Graph, table: Records) -> Listing:
    """A first line may count the weights."""
    [values], n = table.columns(0), graph.vertices
    counted = int(len(values) == n + 1 and values[0].as_py() == str(n))
    if len(values) - counted != n:
        raise InputError(f"it has {len(values):,} lines of one cell, and there are {n:,} vertices to weigh")
    if not isinstance(graph.labels, NumberLabels) and graph.origin.format not in _LIST_THEIR_VERTICES:
        raise InputError(f"the vertices of {graph.name} have no order. Put each one's name before its weight")
    return Listing(table.numbers(values)[counted:], line_of=lambda row: table.line_of(row + counted))


def weight_columns(graph: Graph, headings: list[str], data: list[list[str]], width: int) -> tuple[int, int]:
    """Returns the columns of the names and of the weights. `data` has the cells of the first rows.

    A usual heading tells each. Without one, it is the only column whose cells fit.
    """
    weights = [i for i, heading in enumerate(headings) if usual_names([heading])]
    if width == 2:
        return (1, 0) if weights == [0] else (0, 1)
    folded = [heading.strip().lower() for heading in headings]
    rest = [
        i for i in range(width) if i not in weights and (folded[i : i + 1] or ["?"])[0] not in _INDEX_HEADINGS
    ]
    cells = {i: [row[i] for row in data if i < len(row) and row[i]] for i in rest}
    naming = [i for i in rest if cells[i] and (graph.labels.find(cells[i]) >= 0).mean() > 0.5]
    headed = [i for i in rest if i < len(folded) and folded[i] in NAME_HEADINGS]
    names = [i for i in headed if i in naming][:1] or naming or headed[:1]
    weights = weights or [i for i in rest if i not in names and cells[i] and all(map(is_number, cells[i]))]
    if len(names) != 1 or len(weights) != 1:
        raise InputError(
            "expected two columns, name and weight, or among more the headings vertex and weight"
        )
    return names[0], weights[0]
