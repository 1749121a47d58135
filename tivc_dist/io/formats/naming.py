"""From the names that a file or an object gives its vertices to vertex numbers and labels."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.graph.build import check_vertex_count
from tivc_dist.graph.labels import Labels, ObjectLabels, RangeLabels, TextLabels, id_labels
from tivc_dist.graph.numbering import compact_ids

_INTEGER = r"^(0|-?[1-9]\d{0,18})$"


class Pairs(NamedTuple):
    """Edges between numbered vertices, as blocks of int32 rows (u, v)."""

    vertices: int
    blocks: list[Array]
    labels: Labels

    @property
    def listed(self) -> int:
        return sum(map(len, self.blocks))

    def names(self) -> list[Any]:
        return self.labels.names(np.arange(self.vertices))


def as_block(pairs: Iterable[Any]) -> Array:
    return np.array(pairs if isinstance(pairs, np.ndarray) else list(pairs), np.int32, order="C").reshape(
        -1, 2
    )


def counted_from(first: int, n: int, blocks: list[Array]) -> Pairs:
    return Pairs(n, blocks, RangeLabels(first, n))


def from_ids(blocks: list[Array]) -> Pairs:
    """Numbers pairs of ids. The vertices are the ids that occur, in ascending order."""
    ids = compact_ids(blocks)
    return Pairs(len(ids), blocks, id_labels(ids))


def from_list(names: Sequence[Hashable], ends: Array) -> Pairs:
    """Numbers a list of names.

    Every name is a vertex, and `ends` indexes them. Whole numbers are put in order; others keep theirs.
    """
    if any(name is None or name != name for name in names):
        raise InputError("a vertex is None or NaN")
    if len(set(names)) < len(names):
        raise InputError(f"two vertices are named {Counter(names).most_common(1)[0][0]!r:.60}")
    if all(isinstance(n, Integral) and not isinstance(n, bool) and abs(int(n)) < 2**63 for n in names):
        ids, rank = np.unique(np.array(names, np.int64), return_inverse=True)
        return Pairs(len(ids), [as_block(rank[ends])], id_labels(ids))
    labels = TextLabels.of(list(names)) if all(type(n) is str for n in names) else ObjectLabels(names)
    return Pairs(len(names), [as_block(ends)], labels)


def from_texts(names: Sequence[str], ends: Array) -> Pairs:
    """Does what `from_list` does for names that were written as text, and may all spell numbers."""
    if all(re.match(_INTEGER, name) and abs(int(name)) < 2**63 for name in names):
        return from_list([int(name) for name in names], ends)
    return from_list(names, ends)


def as_objects(values: Any) -> Array:
    """Returns an array of one dimension, even if the values are sequences."""
    return np.fromiter(values, object, len(values))


def from_values(ends: Array, *, stored: bool = False, names_only: bool = False) -> Pairs:
    """Numbers the names in an array of rows (u, v). With `names_only`, decimals are refused."""
    if ends.dtype.kind == "f" and not (np.abs(ends) <= 2**53).all():
        raise InputError("the edges hold NaN, or floats too large to be exact ids")
    whole = ends.dtype.kind == "f" and (ends == np.floor(ends)).all()
    if whole or ends.dtype.kind == "i" or (ends.dtype.kind == "u" and ends.max(initial=0) < 2**63):
        return from_ids([ends.astype(np.int64, order="C")])
    numbering, names = Numbering(), ends.ravel().tolist()
    kinds = set(map(type, names))
    if names_only and float in kinds and any(isinstance(name, float) and name % 1 for name in names):
        raise InputError(
            "its decimals look like coordinates, and not like names. See --radius and --format edges"
        )
    if kinds == {int} and -(2**63) < min(names) <= max(names) < 2**63:
        return from_ids([ends.astype(np.int64, order="C")])
    if stored and kinds - {str}:
        numbered = [numbering[name_as_text(name)] for name in names]
        return from_texts(list(numbering), as_block(numbered))
    try:
        numbered = [numbering[name] for name in names]
    except TypeError as error:
        raise InputError(f"a vertex name must be hashable: {error}") from error
    return from_list(list(numbering), as_block(numbered))


class Numbering(dict[Any, int]):
    """Gives a name the next number when it is first looked up."""

    def __missing__(self, name: Hashable) -> int:
        self[name] = number = len(self)
        return number


def name_as_text(name: Any) -> str:
    """Returns a name from a file as text, so that JSON's key "7" and its number 7 are one vertex."""
    if isinstance(name, float) and name.is_integer():
        return str(int(name))
    if name is None or isinstance(name, dict) or (isinstance(name, float) and name != name):
        raise InputError(f"{name!r:.60} is not the name of a vertex")
    if isinstance(name, list | np.ndarray):
        name = tuple(name.tolist() if isinstance(name, np.ndarray) else name)
    return str(name)


def in_order_of(pairs: Pairs, names: Sequence[Any], values: Array | None) -> Array | None:
    """Puts rows that are given in the order of `names` into the order of the vertices."""
    return None if values is None else values[np.argsort(pairs.labels.find(names))]


def bipartite(rows: Sequence[Any] | Array, columns: Sequence[Any] | Array, blocks: list[Array]) -> Pairs:
    """Numbers the pairs of a bipartite graph.

    The two ends index separate sets of ids, which get the names `row:1` and `col:1`.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    check_vertex_count(len(rows) + len(columns), "the rows and columns together")
    for block in blocks:
        block[:, 1] += len(rows)
    sides = [
        pc.utf8_replace_slice(pa.array(ids).cast(pa.large_string()), 0, 0, prefix)
        for prefix, ids in (("row:", rows), ("col:", columns))
    ]
    return Pairs(len(rows) + len(columns), blocks, TextLabels.of(pa.concat_arrays(sides)))
