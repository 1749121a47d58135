"""Numbering the names in a stream of pairs. Only the distinct names and the wanted pairs are kept."""

from collections import Counter
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import shelved
from tivc_dist.graph.id_types import ids_as_text, is_binary, name_of
from tivc_dist.graph.labels import TextLabels, id_labels
from tivc_dist.graph.numbering import NameTable, compact_ids, distinct
from tivc_dist.io.formats.naming import Pairs, as_objects, from_values
from tivc_dist.io.formats.tables.scan import plain_ids
from tivc_dist.io.formats.tables.table import is_text, listed

_INTEGER = r"^(0|-?[1-9]\d{0,18})$"
_WHOLE_FLOAT = r"^-?(0|[1-9]\d{0,14})(\.00?|\.0000+|(\.\d+)?[eE]\+\d{1,2})?$"  # 7.000 may be seven thousand.
_MOST_COMPARED = 50_000  # The comparison gives only a note, so its time is bounded.


class Names:
    """Whole numbers are put in ascending order. Other names are numbered as they first occur."""

    def __init__(self, *, is_written: bool, stored: bool) -> None:
        """Text that `is_written` in a file may spell numbers. A text column of a typed table stays text."""
        self._is_written, self._stored = is_written, stored
        self.blocks: list[Array] = []
        """Rows of ids, or of vertices once a name has been no whole number."""
        self.table: NameTable | None = None
        self._seen = [np.empty(0, np.int64)]
        self._objects: list[tuple[Array, Mask | None]] = []
        self._types: set[Any] = set()

    def add_ids(self, block: Array, keep: Mask | None = None) -> None:
        """Adds a block of pairs. The names in the rows that are not kept are vertices all the same."""
        if self.table:
            import pyarrow as pa

            return self._add_texts([pa.array(side, pa.int64()) for side in block.T], keep)
        if keep is not None:
            self._seen.append(distinct([block]))
            if sum(map(len, self._seen[1:])) > len(self._seen[0]):
                self._seen = [distinct(self._seen)]
        fits = not len(block) or (block.min() >= 0 and block.max() < 2**31)
        return self._keep(block.astype(np.int32) if fits else block, keep)

    def add(self, first: Any, second: Any, keep: Mask | None = None) -> None:
        kinds = {_kind(first), _kind(second)}
        if len(kinds) > 1 or "object" in kinds:
            self._objects.append((np.column_stack([as_objects(listed(c)) for c in (first, second)]), keep))
            return
        self._types |= {first.type, second.type}
        are_numbers = not self.table and (self._is_written or kinds == {"number"})
        if are_numbers and (u := _as_ids(first)) is not None and (v := _as_ids(second)) is not None:
            self.add_ids(np.column_stack([u, v]), keep)
        else:
            self._add_texts([first, second], keep)

    def _add_texts(self, columns: list[Any], keep: Mask | None) -> None:
        if self.table is None:
            self.table, earlier, self.blocks = NameTable(), self.blocks, []
            while earlier:
                self.add_ids(earlier.pop(0))
            for ids in self._seen:
                self.add_ids(np.column_stack([ids, ids]), np.zeros(len(ids), np.bool_))
        self._keep(self.table.numbered(*map(_as_bytes, columns)), keep)

    def _keep(self, block: Array, keep: Mask | None) -> None:
        self.blocks.append(shelved(_kept(block, keep)))

    def pairs(self, notes: list[str]) -> Pairs:
        if self._objects:
            return self._of_objects()
        kinds = set() if self._is_written else self._types
        if self.table is None:
            ids = compact_ids(blocks := self.blocks + self._seen)
            pairs, self.blocks = Pairs(len(ids), blocks[: len(self.blocks)], id_labels(ids)), []
        else:
            labels = self.table.labels()
            if self._is_written:
                return _of_written(labels, self.blocks, notes)
            if is_binary(kind := next(iter(kinds))):
                labels = TextLabels.of(ids_as_text(_viewed(labels, kind)))
            pairs = Pairs(len(labels.offsets) - 1, self.blocks, labels)
        pairs.labels.id_type = name_of(*kinds) if len(kinds) == 1 else ""
        return pairs

    def _of_objects(self) -> Pairs:
        if self.blocks:
            raise InputError("the types of the names differ between the parts of the table")
        pairs = from_values(np.concatenate([rows for rows, _ in self._objects]), stored=self._stored)
        masks = [keep for _, keep in self._objects if keep is not None]
        return pairs._replace(blocks=[_kept(pairs.blocks[0], np.concatenate(masks) if masks else None)])


def _kept(block: Array, keep: Mask | None) -> Array:
    """Returns the rows that are edges.

    Under a condition a pair of an item with itself is no edge, since every item is similar to itself.
    """
    return block if keep is None else block[keep & (block[:, 0] != block[:, 1])]


def _kind(cells: Any) -> str:
    import pyarrow as pa

    if isinstance(cells, np.ndarray) or pa.types.is_nested(cells.type) or cells.type == pa.bool_():
        return "object"
    is_number = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
    return "number" if is_number else "text" if is_text(cells) else str(cells.type)


def _as_ids(cells: Any) -> Array | None:
    if is_text(cells):
        texts, ids = TextLabels.of(cells), np.empty(len(cells), np.int64)
        return ids if plain_ids(frozen(texts.offsets, np.int64), frozen(texts.text, np.uint8), ids) else None
    values = cells.to_numpy()
    if values.dtype.kind == "f" and not (np.abs(values) <= 2**53).all():
        raise InputError("the edges hold floats that are too large to be exact ids")
    ids = values.astype(np.int64, copy=False)
    return ids if values.dtype.kind == "i" or ((ids == values) & ((ids < 0) == (values < 0))).all() else None


def _as_bytes(cells: Any) -> TextLabels:
    """Bytes are numbered as they are, and only the distinct ones are spelt out afterwards."""
    import pyarrow as pa

    if is_binary(cells.type):
        return TextLabels.of(getattr(cells, "storage", cells).cast(pa.large_binary()).view(pa.large_string()))
    return TextLabels.of(ids_as_text(cells))


def _viewed(labels: TextLabels, kind: Any) -> Any:
    import pyarrow as pa

    return labels.arrow().view(pa.large_binary()).cast(getattr(kind, "storage_type", kind)).cast(kind)


def _of_written(labels: TextLabels, blocks: list[Array], notes: list[str]) -> Pairs:
    """Numbers names that were written as text.

    Names are numbers if they all spell one. `007` does not, and `7.0` does.
    """
    import pyarrow as pa
    import pyarrow.compute as pc

    names = labels.arrow()
    for pattern, kind in ((_INTEGER, pa.int64()), (_WHOLE_FLOAT, pa.float64())):
        if all(pc.all(pc.match_substring_regex(part, pattern)).as_py() for part in (names[:9], names)):
            try:
                ids = compact_ids(ranks := [names.cast(kind).cast(pa.int64()).to_numpy()])
            except pa.ArrowInvalid:
                break
            notes += ["ids written like 7.0 were read as whole numbers"] * (kind == pa.float64())
            for block in blocks:
                block[:] = ranks[0][block]
            return Pairs(len(ids), blocks, id_labels(ids))
    some = names[:_MOST_COMPARED]
    plain = pc.utf8_trim(pc.utf8_lower(pc.utf8_normalize(some, "NFKC")), " .")
    if len(plain.unique()) < len(some):
        first, second, *_ = some.filter(pc.equal(plain, Counter(plain.to_pylist()).most_common(1)[0][0]))
        alike = f"{first.as_py()[:40]!r} and {second.as_py()[:40]!r}"
        notes.append(f"names that look alike, such as {alike}, are different vertices")
    return Pairs(len(names), blocks, labels)
