"""Giving vertex numbers to ids and to names, in arrays that can spill to disk.

Both use a hash table with linear probing. A slot has 31 bits of the hash above a vertex number plus one, so a
probe seldom looks at a name that is not the one sought. Slots are fetched some entries ahead, which lets the
cache misses overlap. Unlike a search among sorted ids, this does not depend on how the ids are spread.
"""

import numpy as np

from tivc_dist.base.arrays import Array, frozen, marked, ranks, slices
from tivc_dist.base.intrinsics import prefetch
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import joined, shelved, zeros
from tivc_dist.graph.build import check_vertex_count
from tivc_dist.graph.labels import TextLabels

Arrays = tuple[Array, ...]
_LOW = (1 << 32) - 1
_AHEAD = 16
_GOLDEN, _FNV = -0x61C8864680B583EB, 0x100000001B3


def compact_ids(blocks: list[Array]) -> Array:
    """Renumbers the ids in `blocks`, in place, to int32 ranks. Returns the ids that occur, ascending."""
    filled = [i for i, block in enumerate(blocks) if block.size]
    low = min((int(blocks[i].min()) for i in filled), default=0)
    high = max((int(blocks[i].max()) for i in filled), default=-1)
    if high - low < 4 * sum(block.size for block in blocks):
        seen = zeros(high - low + 1, np.bool_)
        for i in filled:
            seen[np.subtract(blocks[i], low, dtype=np.int64)] = True
        ids = marked(seen, np.int64)
        ids += low
        check_vertex_count(len(ids), "the edge list", len(ids))
        rank = None if len(ids) == len(seen) else ranks(seen)
        for i in range(len(blocks)):
            places = np.subtract(blocks[i], low, dtype=np.int64)
            blocks[i] = shelved(places.astype(np.int32) if rank is None else rank[places])
        return ids
    ids = distinct(blocks)
    check_vertex_count(len(ids), "the edge list", len(ids))
    slots = _empty_slots(len(ids))
    _enter(ids, slots)
    for i, block in enumerate(blocks):
        numbers = np.empty(block.shape, np.int32)
        _look_up(frozen(block.ravel(), np.int64), ids, slots, numbers.ravel())
        blocks[i] = shelved(numbers)
    return ids


def distinct(blocks: list[Array]) -> Array:
    """Returns the ids that occur, ascending."""
    parts = []
    for block in blocks:  # A block is sorted within the processor's cache, and most of its ids repeat there.
        part = np.sort(block.astype(np.int64, copy=False), axis=None)
        parts.append(shelved(part[: _close_up(part)]))
    ordered = joined(parts, np.int64)
    ordered.sort()
    return joined([ordered[: _close_up(ordered)]], np.int64)


def _empty_slots(entries: int) -> Array:
    return zeros(1 << (entries * 3 // 2 + 1).bit_length(), np.int64)


class NameTable:
    """Numbers names in the order in which they first occur."""

    def __init__(self) -> None:
        self._count, self._slots = 0, _empty_slots(0)
        self._hashes, self._offsets = zeros(0, np.int64), zeros(1, np.int64)
        self._text = zeros(0, np.uint8)

    def numbered(self, first: TextLabels, second: TextLabels) -> Array:
        """Returns rows with the numbers of the two names of each pair."""
        block = np.empty((len(first.offsets) - 1, 2), np.int32)
        # The kernel takes one text, in which the second names follow the first.
        text = np.concatenate([first.text, second.text])
        offsets = np.concatenate([first.offsets[:-1], second.offsets + len(first.text)])
        self._make_room(self._count + block.size, int(self._offsets[self._count]) + len(text))
        work = np.empty(block.size, np.int64), np.zeros(block.size, np.int64)
        known = self._slots, self._hashes, self._offsets, self._text
        self._count = _number_names(offsets, text, known, work, self._count, block)
        check_vertex_count(self._count + block.size, "the edge list", self._count + block.size)
        return block

    def _make_room(self, names: int, size: int) -> None:
        self._hashes, self._offsets = _grown(self._hashes, names), _grown(self._offsets, names + 1)
        self._text = _grown(self._text, size)
        if 4 * names > 3 * len(self._slots):
            self._slots = _empty_slots(2 * names)
            _enter(self._hashes[: self._count], self._slots)

    def labels(self) -> TextLabels:
        return TextLabels(self._offsets[: self._count + 1], self._text[: self._offsets[self._count]])


def _grown(array: Array, length: int) -> Array:
    if length <= len(array):
        return array
    larger = zeros(2 * length, array.dtype)
    for part in slices(len(array)):
        larger[part] = array[part]
    return larger


@inline
def _mixed(key: int) -> int:
    """Hashes a key. The low bits of the result choose a slot, and its high bits are kept in the slot."""
    key = (key ^ (key >> 32 & _LOW)) * _GOLDEN
    key = (key ^ (key >> 32 & _LOW)) * _GOLDEN
    return (key ^ (key >> 32 & _LOW)) & 0x7FFFFFFFFFFFFFFF


@kernel
def _close_up(ordered: Array) -> int:
    kept = min(len(ordered), 1)
    for i in range(1, len(ordered)):
        ordered[kept] = ordered[i]
        kept += ordered[kept] != ordered[kept - 1]
    return kept


@kernel
def _enter(keys: Array, slots: Array) -> None:
    mask = len(slots) - 1
    for v in range(len(keys)):
        prefetch(slots, _mixed(keys[min(v + _AHEAD, len(keys) - 1)]) & mask)
        mixed = _mixed(keys[v])
        at = mixed & mask
        while slots[at]:
            at = (at + 1) & mask
        slots[at] = mixed & ~_LOW | v + 1


@inline
def _candidate(slots: Array, mixed: int, at: int) -> int:
    """Returns the next slot that is empty or has these bits of the hash."""
    mask = len(slots) - 1
    while slots[at & mask] and (slots[at & mask] ^ mixed) > _LOW:
        at += 1
    return at & mask


@kernel
def _look_up(keys: Array, ids: Array, slots: Array, numbers: Array) -> None:
    """Finds the numbers of the keys.

    The first pass takes the slots at their word, and the second makes sure.
    """
    for i in range(len(keys)):
        prefetch(slots, _mixed(keys[min(i + 2 * _AHEAD, len(keys) - 1)]) & len(slots) - 1)
        mixed = _mixed(keys[i])
        numbers[i] = (slots[_candidate(slots, mixed, mixed)] & _LOW) - 1
    for i in range(len(keys)):
        prefetch(ids, numbers[min(i + 2 * _AHEAD, len(keys) - 1)])
        if ids[numbers[i]] != keys[i]:
            numbers[i] = np.searchsorted(ids, keys[i])


@kernel
def _number_names(offsets: Array, text: Array, table: Arrays, work: Arrays, count: int, out: Array) -> int:
    """Numbers the names of some rows.

    Name i of the rows is in turn a first and a second one. Returns how many names are known afterwards.
    """
    rows, total = len(out), 2 * len(out)
    (slots, hashes, starts, known), (keys, guesses) = table, work
    for i in range(total):
        name, key = (i >> 1) + (i & 1) * rows, 0
        for byte in text[offsets[name] : offsets[name + 1]]:
            key = (key ^ (byte + 1)) * _FNV
        keys[i] = key
    for i in range(total):
        # A name takes three loads that depend on each other, so each is fetched a stage before the next.
        prefetch(slots, _mixed(keys[min(i + 3 * _AHEAD, total - 1)]) & len(slots) - 1)
        near = min(i + 2 * _AHEAD, total - 1)
        mixed = _mixed(keys[near])
        guesses[near] = max((slots[_candidate(slots, mixed, mixed)] & _LOW) - 1, 0)
        prefetch(starts, guesses[near])
        prefetch(known, starts[guesses[min(i + _AHEAD, total - 1)]])
        name, mixed = (i >> 1) + (i & 1) * rows, _mixed(keys[i])
        start, size, at = offsets[name], offsets[name + 1] - offsets[name], mixed - 1
        while True:
            at = _candidate(slots, mixed, at + 1)
            v = (slots[at] & _LOW) - 1
            if v < 0:
                v, count = count, count + 1
                slots[at], hashes[v], starts[count] = mixed & ~_LOW | count, keys[i], starts[v] + size
                for j in range(size):
                    known[starts[v] + j] = text[start + j]
                break
            same = 0
            if starts[v + 1] - starts[v] == size:
                while same < size and known[starts[v] + same] == text[start + same]:
                    same += 1
                if same == size:
                    break
        out[i >> 1, i & 1] = v
    return count
