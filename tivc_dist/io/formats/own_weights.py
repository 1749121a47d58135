"""The vertex weights that a graph's own file or object holds."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.listed_weights import Listing

OWN = "file"
UNUSED = "the vertices have weights, which are not used"
Offers: TypeAlias = dict[str, Callable[[], Listing]]
"""What reads a value for each vertex: by attribute or column, or under `OWN` in a format without names."""
_USUAL = ("weight", "weights", "cost", "costs")


def attribute_offers(attributes: Sequence[Mapping[Any, Any]], vertices: Any = None) -> Offers:
    """Offers each attribute as weights.

    `vertices` has the vertex of each mapping, unless they are in the order of the vertices.
    """

    def column(name: Any) -> Listing:
        return Listing([data.get(name) for data in attributes], vertices)

    names = dict.fromkeys(name for data in attributes for name in data)
    return {str(name): partial(column, name) for name in names}


def usual_names(names: Iterable[str]) -> list[str]:
    """Returns the names that plainly mean weights."""
    return [name for name in names if name == OWN or name.strip().lower() in _USUAL]


def chosen_offer(offers: Offers, wanted: str) -> Listing:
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
