"""The names that vertices came in with."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, slices
from tivc_dist.base.errors import InputError
from tivc_dist.graph.id_types import TEXT_TYPES, as_text, ids_as_text, is_binary, restored, type_named


class Labels:
    """Maps vertex numbers to names and back."""

    id_type = ""
    """The Arrow type that the names came in with, as `id_types` spells it."""

    def typed(self, vertices: Array) -> Any:
        """Returns the names as an Arrow array of that type."""
        raise NotImplementedError

    def names(self, vertices: Array) -> list[Any]:
        raise NotImplementedError

    def find(self, names: Sequence[Any] | Array) -> Array:
        """Returns the vertex of each name, or -1. A number and its spelling as text are the same name.

        The names may be an Arrow array, which is looked up without a Python object for each.
        """
        raise NotImplementedError

    def arrays(self) -> dict[str, Array]:
        """Returns what a store keeps."""
        return {}


class NumberLabels(Labels):
    def numbers(self, vertices: Array) -> Array:
        raise NotImplementedError

    def _find_numbers(self, numbers: Array) -> Array:
        raise NotImplementedError

    def names(self, vertices: Array) -> list[Any]:
        return self.numbers(vertices).tolist()

    def typed(self, vertices: Array) -> Any:
        import pyarrow as pa

        return pa.array(self.numbers(vertices), pa.int64()).cast(type_named(self.id_type or "int64"))

    def find(self, names: Sequence[Any] | Array) -> Array:
        if hasattr(names, "to_pylist"):
            return np.concatenate([np.empty(0, np.int64), *map(self.find, _plain_parts(names))])
        if isinstance(names, np.ndarray) and names.dtype.kind == "i":
            return self._find_numbers(names.astype(np.int64))
        parsed = [_as_int64(name) for name in names]
        found = self._find_numbers(np.array([number or 0 for number in parsed], np.int64))
        found[np.array([number is None for number in parsed], np.bool_)] = -1
        return found


class RangeLabels(NumberLabels):
    """Consecutive numbers from `first`."""

    def __init__(self, first: int, n: int) -> None:
        self.first, self.n = first, n

    def numbers(self, vertices: Array) -> Array:
        return vertices.astype(np.int64) + self.first

    def _find_numbers(self, numbers: Array) -> Array:
        return np.where((numbers >= self.first) & (numbers < self.first + self.n), numbers - self.first, -1)


class IdLabels(NumberLabels):
    """Ascending 64-bit ids with gaps."""

    def __init__(self, ids: Array) -> None:
        self.ids = ids

    def numbers(self, vertices: Array) -> Array:
        return self.ids[vertices]

    def _find_numbers(self, numbers: Array) -> Array:
        place = np.minimum(np.searchsorted(self.ids, numbers), len(self.ids) - 1)
        return np.where(self.ids[place] == numbers, place, -1)

    def arrays(self) -> dict[str, Array]:
        return {"labels": self.ids}


class JunctionLabels(IdLabels):
    """A vertex that joins several nodes has the lowest of their ids, and is found under the others too."""

    def __init__(self, ids: Array, aliases: Array) -> None:
        """`aliases` has rows of an id and its vertex, by ascending id."""
        super().__init__(ids)
        self.aliases = aliases

    def _find_numbers(self, numbers: Array) -> Array:
        alias = IdLabels(self.aliases[:, 0])._find_numbers(numbers)
        return np.where(alias >= 0, self.aliases[alias, 1], super()._find_numbers(numbers))

    def arrays(self) -> dict[str, Array]:
        return {"labels": self.ids, "label_aliases": self.aliases}


class TextLabels(Labels):
    """Strings, as UTF-8 bytes and offsets, so that they can be mapped like the graph.

    Ids that are neither text nor 64-bit integers are kept so too, and get their own type back on the way out.
    """

    def __init__(self, offsets: Array, text: Array) -> None:
        self.offsets, self.text = offsets, text

    @classmethod
    def of(cls, strings: Any) -> "TextLabels":
        """Takes a list or an Arrow array of strings."""
        if isinstance(strings, list):  # importing Arrow would take longer
            encoded = [string.encode() for string in strings]
            return cls(np.cumsum([0, *map(len, encoded)]), np.frombuffer(b"".join(encoded), np.uint8))
        import pyarrow as pa

        array = strings.cast(pa.large_string())
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        _, offsets, text = array.buffers()
        offsets = np.frombuffer(offsets, np.int64, len(array) + 1, 8 * array.offset)
        text = np.frombuffer(text or b"", np.uint8)[offsets[0] : offsets[-1]]
        return cls(offsets - offsets[0] if offsets[0] else offsets, text)

    def arrow(self) -> Any:
        import pyarrow as pa

        buffers = pa.py_buffer(self.offsets), pa.py_buffer(self.text)
        return pa.LargeStringArray.from_buffers(len(self.offsets) - 1, *buffers)

    def names(self, vertices: Array) -> list[Any]:
        return (
            self.arrow().take(vertices) if self.id_type in TEXT_TYPES else self.typed(vertices)
        ).to_pylist()

    def typed(self, vertices: Array) -> Any:
        return restored(self.arrow().take(vertices), type_named(self.id_type or "string"))

    def find(self, names: Sequence[Any] | Array) -> Array:
        import pyarrow as pa
        import pyarrow.compute as pc

        given: Any = (
            names if hasattr(names, "to_pylist") else pa.array(map(as_text, names), pa.large_string())
        )
        if self.id_type not in TEXT_TYPES and not is_binary(kind := type_named(self.id_type)):
            with suppress(pa.ArrowException):  # Python and Arrow spell a time in different ways.
                given = given.cast(kind)
        wanted, own = ids_as_text(given), self.arrow()
        if len(wanted) >= len(own):
            return pc.index_in(wanted, own).fill_null(-1).to_numpy().astype(np.int64)
        # The hash table is built for the shorter side.
        found, places = np.full(len(wanted), -1), pc.index_in(own, wanted)
        found[places.drop_null().to_numpy()] = np.flatnonzero(
            places.is_valid().to_numpy(zero_copy_only=False)
        )
        return found[pc.index_in(wanted, wanted).to_numpy()]

    def arrays(self) -> dict[str, Array]:
        return {"label_offsets": self.offsets, "label_text": self.text}


class ObjectLabels(Labels):
    """Any hashable Python objects, as NetworkX allows. A store keeps them as text."""

    def __init__(self, objects: Iterable[Hashable]) -> None:
        self.objects = list(objects)

    def names(self, vertices: Array) -> list[Any]:
        return [self.objects[v] for v in vertices.tolist()]

    def typed(self, vertices: Array) -> Any:
        """Objects of several types, or of one that Arrow lacks, become text."""
        import pyarrow as pa

        if len(set(map(type, self.objects))) == 1 and not isinstance(self.objects[0], tuple | frozenset):
            with suppress(pa.ArrowException, OverflowError):
                return pa.array(self.objects).take(vertices)
        return pa.array(map(str, self.names(vertices)), pa.string())

    def find(self, names: Sequence[Any] | Array) -> Array:
        vertex: dict[Any, int] = {str(name): v for v, name in enumerate(self.objects)}
        vertex |= {name: v for v, name in enumerate(self.objects)}
        listed = names.to_pylist() if hasattr(names, "to_pylist") else names
        return np.array([vertex.get(name, -1) for name in listed], np.int64)

    def as_text(self) -> TextLabels:
        texts = [str(name) for name in self.objects]
        if len(set(texts)) < len(texts):
            raise InputError("two vertices have names that read the same as text, so they cannot be stored")
        return TextLabels.of(texts)

    def arrays(self) -> dict[str, Array]:
        return self.as_text().arrays()


def id_labels(ids: Array) -> NumberLabels:
    """Labels for ascending distinct ids, with no array where they are consecutive."""
    if len(ids) == 0 or int(ids[-1]) - int(ids[0]) == len(ids) - 1:
        return RangeLabels(int(ids[0]) if len(ids) else 0, len(ids))
    return IdLabels(ids)


def junction_labels(ids: Array, vertex: Array) -> NumberLabels:
    """Makes labels for nodes with ascending ids, whose vertices are numbered in the order of their first
    nodes.
    """
    is_first = np.diff(np.maximum.accumulate(vertex), prepend=-1) > 0
    if is_first.all():
        return id_labels(ids)
    return JunctionLabels(ids[is_first], np.column_stack([ids[~is_first], vertex[~is_first]]))


def _plain_parts(names: Any) -> Iterator[Array | list[Any]]:
    """Yields an Arrow array in parts: as 64-bit integers where all names are such, and otherwise as lists."""
    import pyarrow as pa
    import pyarrow.compute as pc

    for part in slices(len(names)):
        try:
            digits = pc.all(
                pc.ascii_is_decimal(names[part].cast(pa.large_string())), skip_nulls=False
            ).as_py()
            yield names[part].cast(pa.int64()).to_numpy() if digits else names[part].to_pylist()
        except pa.ArrowException:
            yield names[part].to_pylist()


def _as_int64(name: Any) -> int | None:
    try:
        number = int(name)
    except (TypeError, ValueError, OverflowError):
        return None
    exact = isinstance(name, str) or number == name
    return number if exact and -(2**63) <= number < 2**63 else None
