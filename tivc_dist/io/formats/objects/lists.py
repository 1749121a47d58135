"""Lists of neighbours, by the name of their vertex or by its position."""

import array
import itertools
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import (
    Numbering,
    as_block,
    counted_from,
    from_list,
    from_texts,
    name_as_text,
)
from tivc_dist.io.formats.tables.numbers import is_number

_NAME_KEYS = ("id", "node", "to", "target", "name", "neighbor", "neighbour", "v")


def is_sequence(value: Any) -> TypeGuard[Sequence[Any]]:
    return isinstance(value, list | tuple | np.ndarray)


def is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def holds_collections(value: Any) -> bool:
    members = value.values() if isinstance(value, Mapping) else value if is_sequence(value) else ()
    return any(map(is_collection, members))


def as_grid(rows: Sequence[Any]) -> Array | None:
    """Returns the rows as a matrix of floats, or None if they are ragged or not numeric."""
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
    name = name_as_text if stored else _as_it_is
    weighted = False
    try:
        heads = [numbering[name(head)] for head, _ in rows]
        listed = len(numbering)
        for u, (head, neighbours) in zip(heads, rows, strict=True):
            if neighbours is not None and not is_collection(neighbours):
                raise InputError(f"the neighbours of {head!r:.40} are no list, but {neighbours!r:.40}")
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
    without_lists = [str(each) for each in itertools.islice(numbering, listed, None)]
    if without_lists and all("." in each and is_number(each) for each in without_lists):
        raise InputError("it looks like coordinates, and not like neighbours. --radius joins close points")
    if weighted and np.count_nonzero(named < listed) < len(named) / 2:
        raise InputError(
            "cannot tell whether the pairs in the lists are (neighbour, weight) or (weight, neighbour)"
        )
    if not vouched and len(named) and not (named < listed).any() and not isinstance(pairs.names()[0], int):
        raise InputError(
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


def by_position(rows: Sequence[Any], lengths: set[int], *, asked: bool, stored: bool) -> Parsed | None:
    """Reads row i as the neighbours of vertex i, from 0 or from 1. Returns None for rows that are edges.

    Rows of two or three are edges, unless they name each other, which hardly comes about by chance.
    """
    if not rows or not all(is_sequence(row) or isinstance(row, Set) for row in rows):
        return None
    if lengths <= {2, 3} and not asked and not any(_names_back(rows, first) for first in (0, 1)):
        return None
    readings = []
    for first in (0, 1):
        if all(isinstance(v, Integral) and 0 <= int(v) - first < len(rows) for row in rows for v in row):
            headed = all(is_sequence(row) and len(row) and row[0] == u for u, row in enumerate(rows, first))
            arcs = [(u, v - first) for u, row in enumerate(rows) for v in (row[1:] if headed else row)]
            distinct = set(arcs)
            mutual = 0 < len(arcs) == len(distinct) and all(u != v and (v, u) in distinct for u, v in arcs)
            readings.append((not mutual, first, arcs))
    if not readings:
        return None
    one_way, first, arcs = min(readings)
    if not asked:
        if (one_way and (lengths <= {2, 3} or first)) or (lengths == {2} and len(rows) <= 3):
            return None
        if lengths == {2} or (one_way and stored and len({v > u for u, v in arcs}) > 1):
            raise InputError("its rows may be edges or lists of neighbours. Say --format edges or adjlist")
    return Parsed(counted_from(first, len(rows), [as_block(arcs)]), "adjlist", both_ways=True)


def _names_back(rows: Sequence[Any], first: int) -> bool:
    """Tests the first row only, which spares a long list of edges the full test."""
    places = [int(v) - first for v in rows[0] if isinstance(v, Integral) and 0 <= int(v) - first < len(rows)]
    return len(places) == len(rows[0]) and all(first in list(rows[place]) for place in places)
