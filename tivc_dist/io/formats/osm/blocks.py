"""One block of a PBF file: its nodes and its roads. The field numbers are those of osmformat.proto."""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.io.formats.osm.protobuf import Buffer
from tivc_dist.maps.streets.classes import NAME_TAGS

# Field numbers of osmformat.proto.
_STRING_TABLE, _GROUP, _GRANULARITY, _LAT_OFFSET, _LON_OFFSET = 1, 2, 17, 19, 20
_NODE, _DENSE_NODES, _WAY = 1, 2, 3
_ID, _LAT, _LON = 1, 8, 9
_KEYS, _VALUES, _REFS, _WAY_LAT, _WAY_LON = 2, 3, 8, 9, 10


class Block(NamedTuple):
    ids: Array
    places: Array
    """Of the nodes in `ids`."""
    nodes: Array
    """Of all its roads, in a row."""
    lengths: Array
    names: list[str]


def decode_block(content: bytes, classes: set[str]) -> Block:
    buffer = Buffer(content)
    groups = buffer.repeated(buffer.whole, _GROUP)
    nodes = np.concatenate([buffer.repeated(groups, kind) for kind in (_NODE, _DENSE_NODES)])
    located = buffer.fields(nodes, _ID, _LAT, _LON)
    refs, names = np.empty((0, 2), np.int64), []
    if len(ways := buffer.repeated(groups, _WAY)):
        tags = _Tags(buffer, ways)
        is_road = tags.among("highway", classes) & ~tags.among("area", {"yes"})
        names = tags.first_of(NAME_TAGS, is_road)
        roads = buffer.fields(ways[is_road], _REFS, _WAY_LAT, _WAY_LON)
        refs = roads[0]
        # A way may carry the places of its nodes.
        located = np.concatenate([located, roads[:, roads[1, :, 1] > 0]], axis=1)
    return Block(
        *_places(buffer, np.ascontiguousarray(located)), *buffer.numbers(refs.copy(), deltas=True), names
    )


def _places(buffer: Buffer, spans: Array) -> tuple[Array, Array]:
    (ids, counts), (lat, lats), (lon, lons) = (buffer.numbers(field, deltas=True) for field in spans)
    if not (np.array_equal(counts, lats) and np.array_equal(counts, lons)):
        raise ValueError("the nodes and their coordinates differ in number")
    step = float(buffer.number(_GRANULARITY, 100))
    nanodegrees = buffer.number(_LON_OFFSET, 0) + step * lon, buffer.number(_LAT_OFFSET, 0) + step * lat
    places = np.column_stack(nanodegrees) / 1e9
    places[(np.abs(places[:, 0]) > 180) | (np.abs(places[:, 1]) > 90)] = np.nan
    return ids, places


class _Tags:
    """The tags of a block's ways. Keys and values are numbers in the block's table of strings."""

    def __init__(self, buffer: Buffer, ways: Array) -> None:
        self._buffer, self._ways = buffer, len(ways)
        self._strings = buffer.repeated(buffer.repeated(buffer.whole, _STRING_TABLE), 1)
        (self._keys, keys), (self._values, values) = map(buffer.numbers, buffer.fields(ways, _KEYS, _VALUES))
        if not np.array_equal(keys, values):
            raise ValueError("the keys and the values of a way differ in number")
        for numbers in (self._keys, self._values):
            if len(numbers) and not 0 <= numbers.min() <= numbers.max() < len(self._strings):
                raise ValueError("a tag is not in the table of strings")
        self._owner = np.repeat(np.arange(len(ways)), keys)
        self._spelt_keys = self._spelt(self._keys)

    def _spelt(self, numbers: Array) -> dict[int, str]:
        distinct = np.flatnonzero(np.bincount(numbers))
        return dict(zip(distinct.tolist(), self._buffer.texts(self._strings[distinct]), strict=True))

    def _tags_with(self, key: str) -> Array:
        return np.flatnonzero(self._spelling(self._spelt_keys, {key})[self._keys])

    def _spelling(self, spelt: dict[int, str], wanted: set[str]) -> Mask:
        """Marks the strings that are among the wanted."""
        marks = np.zeros(len(self._strings), np.bool_)
        marks[[number for number, text in spelt.items() if text in wanted]] = True
        return marks

    def among(self, key: str, wanted: set[str]) -> Mask:
        """Marks the ways that have one of these values under the key."""
        tags = self._tags_with(key)
        values, found = self._values[tags], np.zeros(self._ways, np.bool_)
        found[self._owner[tags[self._spelling(self._spelt(values), wanted)[values]]]] = True
        return found

    def first_of(self, keys: tuple[str, ...], ways: Mask) -> list[str]:
        """Returns for each way the value of the first of the keys that it has, or an empty text."""
        value = np.full(self._ways, -1)
        for tags in map(self._tags_with, reversed(keys)):
            value[self._owner[tags]] = self._values[tags]
        value = value[ways]
        spelt = self._spelt(value[value >= 0]) | {-1: ""}
        return list(map(spelt.__getitem__, value.tolist()))
