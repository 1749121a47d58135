"""The vertex weights that a graph's own file or object holds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from tivc_dist.base.errors import InputError
from tivc_dist.formats.naming import Pairs
from tivc_dist.graph.weights import by_vertex

OWN = "file"
UNUSED = "the vertices have weights, which are not used"
Offers: TypeAlias = dict[str, Callable[[], Sequence[Any]]]
"""What reads a value for each vertex: by attribute or column, or under `OWN` in a format without names."""
_USUAL = ("weight", "weights", "cost", "costs")


def attribute_offers(
    attributes: Sequence[Mapping[Any, Any]], defaults: Mapping[Any, Any] | None = None
) -> Offers:
    def column(name: Any) -> list[Any]:
        return [data.get(name, (defaults or {}).get(name)) for data in attributes]

    names = dict.fromkeys([*(name for data in attributes for name in data), *(defaults or ())])
    return {str(name): partial(column, name) for name in names}


def column_offers(
    header: list[str],
    rows: Callable[[], list[list[str]]],
    names: Callable[[], Sequence[Any]],
    pairs: Pairs,
    separator: str | None,
) -> Offers:
    """Of a table with a row for each vertex. `names` gives the vertex of each row."""

    def column(i: int) -> list[Any]:
        cells = decimal_points([row[i] if i < len(row) else None for row in rows()], separator)
        return by_vertex(names(), cells, pairs.labels, pairs.vertices)

    return {heading.strip(): partial(column, i) for i, heading in enumerate(header)}


def usual_names(names: Iterable[str]) -> list[str]:
    """Those that plainly mean weights."""
    return [name for name in names if name == OWN or name.strip().lower() in _USUAL]


def chosen_offer(offers: Offers, wanted: str) -> Sequence[Any]:
    usual = usual_names(offers)
    if wanted in offers:
        return offers[wanted]()
    if wanted == OWN and len(usual) == 1:
        return offers[usual[0]]()
    held = ", ".join(list(offers)[:20])
    choices = (
        f"Its vertices have: {held}" if offers and OWN not in offers else "Give a table of name and weight"
    )
    if wanted == OWN:
        raise InputError(f"no vertex weights were found under one usual name. {choices}")
    choices = "--weights file takes its own weights" if OWN in offers else choices
    raise InputError(
        f"--weights {wanted} is neither a file nor an attribute or column of the vertices. {choices}"
    )


def decimal_points(cells: Sequence[str | None], separator: str | None) -> list[str | None]:
    """Where semicolons part the columns, a comma is a decimal sign. Elsewhere it might group thousands."""
    return [cell and cell.replace(",", ".") for cell in cells] if separator == ";" else list(cells)
