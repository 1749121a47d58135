"""The rows of the linear program, and the bound that any multipliers of them prove.

A row is a list of vertices with a limit, and no independent set has more entries of the list than that. A
vertex with the coefficient c stands in the list c times, so the kernels need no array of coefficients.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Counters, counters
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import helper, inline, kernel, pasted
from tivc_dist.base.memory import zeros
from tivc_dist.base.randomness import word
from tivc_dist.proof.steps import (
    CLIQUES,
    CYCLE,
    NUMBER,
    ROW,
    Recording,
    new_recording,
    put,
    put_list,
    put_term,
)

_BAND_BITS, _LENGTHS = 11, 32
"""Rows are sorted by their length within bands of 2^11 vertices. The processor then predicts where a row
ends, and still finds the vertices in its cache.
"""


class Rows(NamedTuple):
    start: Array
    entries: Array
    limit: Array
    multiplier: Array
    step: Array
    """One over the sum of the row's squared coefficients."""
    idle: Array
    """For how many rounds the multiplier has been zero."""
    key: Array
    known: Array
    """A hash table of the keys, so that no row is added twice."""
    now: Counters


def new_rows(most_rows: int, most_entries: int) -> Rows:
    return Rows(
        zeros(most_rows + 1, np.int32),
        zeros(most_entries, np.int32),
        zeros(most_rows, np.float32),
        zeros(most_rows, np.float64),
        zeros(most_rows, np.float32),
        zeros(most_rows, np.uint8),
        zeros(most_rows, np.int32),
        zeros(2 << most_rows.bit_length(), np.int32),
        counters("rows"),
    )


def entry_count(rows: Rows) -> int:
    return int(rows.start[rows.now.rows])


@pasted
def row(rows: Rows, r: int) -> Array:
    return span(rows.entries, rows.start[r], rows.start[r + 1])


@inline
def _is_new(rows: Rows, key: int) -> bool:
    """Enters the key. Two rows rarely have the same one, and then the second is merely lost."""
    last = len(rows.known) - 1
    place = key & last
    while rows.known[place] != 0 and rows.known[place] != key:
        place = (place + 1) & last
    new = rows.known[place] == 0
    rows.known[place] = key
    return new


@inline
def has_room(rows: Rows, entries: int) -> bool:
    return rows.now.rows < len(rows.limit) and rows.start[rows.now.rows] + entries <= len(rows.entries)


@helper
def add_row(rows: Rows, members: Array, limit: int) -> bool:
    """Adds a row.

    The repeats of a vertex must stand together. Returns False if the row is known or has no room.
    """
    key = squares = repeats = 0
    for i in range(len(members)):
        repeats = repeats + 1 if i and members[i] == members[i - 1] else 0
        key, squares = key + word(members[i], 1), squares + 2 * repeats + 1
    key = max(key & 0x7FFFFFFF, 1)
    if not (has_room(rows, len(members)) and _is_new(rows, key)):
        return False
    r = rows.now.rows
    for i in range(len(members)):
        rows.entries[rows.start[r] + i] = members[i]
    rows.start[r + 1] = rows.start[r] + len(members)
    rows.limit[r], rows.multiplier[r], rows.step[r] = limit, 0, 1 / squares
    rows.idle[r], rows.key[r] = 0, key
    rows.now.rows += 1
    return True


def tidied(rows: Rows, vertices: int, patience: int, most_rows: int, most_entries: int) -> Rows:
    """Returns the rows in the order of the sweeps, without those that have been idle for so many rounds."""
    kept = new_rows(most_rows, most_entries)
    places = np.zeros(((vertices >> _BAND_BITS) + 1) * _LENGTHS + 1, np.int32)
    _copy_in_order(rows, kept, patience, places, zeros(rows.now.rows, np.int32))
    return kept


@inline
def _class_of(rows: Rows, r: int) -> int:
    band = rows.entries[rows.start[r]] >> _BAND_BITS
    return band * _LENGTHS + min(rows.start[r + 1] - rows.start[r], _LENGTHS - 1)


@kernel
def _copy_in_order(rows: Rows, kept: Rows, patience: int, places: Array, order: Array) -> None:
    for r in range(rows.now.rows):
        if rows.idle[r] < patience:
            places[_class_of(rows, r) + 1] += 1
    for i in range(1, len(places)):
        places[i] += places[i - 1]
    kept.now.rows = places[len(places) - 1]
    for r in range(rows.now.rows):
        if rows.idle[r] < patience:
            order[places[_class_of(rows, r)]] = r
            places[_class_of(rows, r)] += 1
    filled = 0
    for i in range(kept.now.rows):
        r = order[i]
        for v in row(rows, r):
            kept.entries[filled] = v
            filled += 1
        kept.start[i + 1], kept.limit[i], kept.multiplier[i] = filled, rows.limit[r], rows.multiplier[r]
        kept.step[i], kept.idle[i], kept.key[i] = rows.step[r], rows.idle[r], rows.key[r]
        _is_new(kept, rows.key[r])


@kernel
def evaluate(rows: Rows, whole: Array, weights: Array, component: Array, load: Array, bounds: Array) -> None:
    """Writes a lower bound on the weight of a cover of each component, in whole numbers.

    Let `whole` be any multipliers y >= 0, and let a vertex's load be the sum of y over its entries. The loads
    of an independent set add up to at most the sum of y times the limits. So its complement weighs at least
    the sum over all vertices of min(weight, load), less that sum. The weights must add up to less than 2^62,
    and each y must be less too. Then nothing overflows.
    """
    for v in range(len(load)):
        load[v] = 0
    for r in range(rows.now.rows):
        if whole[r] > 0:
            for v in row(rows, r):
                load[v] = min(load[v] + whole[r], weights[v])
    for v in range(len(load)):
        bounds[component[v]] += load[v]
    for r in range(rows.now.rows):
        if whole[r] > 0:
            c, limit = component[rows.entries[rows.start[r]]], np.int64(rows.limit[r])
            bounds[c] = bounds[c] - whole[r] * limit if whole[r] <= bounds[c] // limit else 0


def row_terms(rows: Rows, whole: Array) -> Array:
    """Returns the rows that have a multiplier as the terms of a certificate."""
    terms = new_recording(entry_count(rows) + 4 * len(whole) + 1)
    _record_rows(rows, whole, terms)
    return terms.steps


@kernel
def _record_rows(rows: Rows, whole: Array, terms: Recording) -> None:
    """Records the rows that have a multiplier.

    An odd cycle stands in its order, and lifting can only make it longer.
    """
    for r in range(len(whole)):
        if whole[r] > 0:
            limit = int(rows.limit[r])
            kind = CLIQUES if limit == 1 else CYCLE if len(row(rows, r)) == 2 * limit + 1 else ROW
            put_term(terms, kind, whole[r])
            if kind == ROW:
                put(terms, limit + NUMBER)
            put_list(terms, row(rows, r))
