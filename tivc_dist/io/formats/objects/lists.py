"""Lists of neighbours, by the name of their vertex or by its position."""

import array
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.claims import Mismatch
from tivc_dist.io.formats.naming import Numbering, as_block, counted_from, from_list, from_texts, spelt

_NAME_KEYS = ("id", "node", "to", "target", "name", "neighbor", "neighbour", "v")


def is_sequence(value: Any) -> TypeGuard[Sequence[Any]]:
    return isinstance(value, list | tuple | np.ndarray)


def is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def holds_collections(value: Any) -> bool:
    members = value.values() if isinstance(value, Mapping) else value if is_sequence(value) else ()
    return any(map(is_collection, members))


def as_grid(rows: Sequence[Any]) -> Array | None:
    """If the rows are equally long, and hold only numbers and gaps."""
    if not all(is_sequence(row) and len(row) == len(rows[0]) for row in rows):
        return None
    if not all(cell is None or isinstance(cell, Real | np.bool_) for row in rows for cell in row):
        return None
    try:
        return np.array(rows, float)
    except OverflowError:
        return None


def from_neighbours(lists: Iterable[tuple[Any, Any]], *, stored: bool, vouched: bool) -> Parsed:
    """Unless it is `vouched` for, the names in the lists must show that they are vertices."""
    rows, numbering, ends = list(lists), Numbering(), array.array("i")
    name = spelt if stored else _as_it_is
    weighted = False
    try:
        heads = [numbering[name(head)] for head, _ in rows]
        listed = len(numbering)
        for u, (head, neighbours) in zip(heads, rows, strict=True):
            if neighbours is not None and not is_collection(neighbours):
                raise Mismatch(f"the neighbours of {head!r:.40} are no list, but {neighbours!r:.40}")
            for item in () if neighbours is None else neighbours:
                if isinstance(item, Mapping):
                    item = next((item[key] for key in _NAME_KEYS if key in item), item)
                elif is_sequence(item) and name(item) not in numbering and not is_sequence(head):
                    item, weighted = _without_weight(item), True
                ends.extend((u, numbering[name(item)]))
    except TypeError as error:
        raise InputError(f"a vertex name must be hashable: {error}") from error
    block = as_block(np.frombuffer(ends, np.int32))
    pairs = from_texts(list(numbering), block) if stored else from_list(list(numbering), block)
    # Were the weights taken for the names, few of them would have a list of their own.
    named = np.unique(block[:, 1])
    if weighted and np.count_nonzero(named < listed) < len(named) / 2:
        raise InputError(
            "cannot tell whether the pairs in the lists are (neighbour, weight) or (weight, neighbour)"
        )
    if not vouched and len(named) and not (named < listed).any() and not isinstance(pairs.names()[0], int):
        raise Mismatch(
            "it holds lists, but nothing in them has a list of its own, so it does not look like a graph. "
            "Say --format adjlist if they are neighbours"
        )
    return Parsed(pairs, "adjlist", dropped=named_if(weights=weighted), both_ways=True)


def _as_it_is(name: Any) -> Any:
    return tuple(name) if isinstance(name, list) else name


def _without_weight(item: Any) -> Any:
    if len(item) != 2 or not isinstance(item[1], Real | Mapping):
        raise InputError(f"{item!r:.60} is neither a vertex nor a neighbour with its weight")
    return item[0]


def by_position(rows: Sequence[Any], first: int) -> Parsed:
    """Row i lists the neighbours of vertex `first` + i, maybe after that vertex itself."""
    ends = [(u, v - first) for u, row in enumerate(_without_heads(rows, first)) for v in row]
    return Parsed(counted_from(first, len(rows), [as_block(ends)]), "adjlist", both_ways=True)


def _without_heads(rows: Sequence[Any], first: int) -> Sequence[Any]:
    headed = all(is_sequence(row) and len(row) and row[0] == u for u, row in enumerate(rows, first))
    return [row[1:] for row in rows] if headed else rows


def are_positions(rows: Sequence[Any], first: int) -> bool:
    last = first + len(rows)
    return all(
        (is_sequence(row) or isinstance(row, Set))
        and all(isinstance(v, Integral) and first <= int(v) < last for v in row)
        for row in rows
    )


def are_mutual(rows: Sequence[Any], first: int) -> bool:
    """Whether the rows, taken by position, name each other. That hardly comes about by chance."""
    if not are_positions(rows, first):
        return False
    if rows and any(first not in rows[v - first] for v in rows[0]):
        return False  # which spares a long list of edges the test below
    arcs = [(u, v) for u, row in enumerate(_without_heads(rows, first), first) for v in row]
    distinct = set(arcs)
    return 0 < len(arcs) == len(distinct) and all(u != v and (v, u) in distinct for u, v in arcs)
