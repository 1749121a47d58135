"""The steps of a certificate while they are in memory. docs/certificate-format.md says what each one means.

Steps are one flat array of tokens, so that kernels can record them and workers can send them. A token of at
least zero is a vertex. The others begin a step, begin a list of vertices, or hold a number.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from tivc_dist.base.arrays import Array, Counters, Mask, counters, enlarged, frozen
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import copied, zeros

NAMES = "twins fold unconfined crown cliques cycle row conflict table round part branch end"
LIST, FIRST_STEP = -1, -14
TWINS, FOLD, UNCONFINED, CROWN, CLIQUES, CYCLE, ROW, CONFLICT, TABLE, ROUND, PART, BRANCH, END = range(
    FIRST_STEP, LIST
)
NUMBER = -(2**62) - 64
"""A number's token is the number plus this, so it lies below all others. Its magnitude must be under 2^62."""
MOST_TOKENS = 2**25
"""A tree search is given up once its steps are this long. They then take 256 MiB, and minutes to check."""

Reason: TypeAlias = Callable[[], Array]
"""Returns the steps that prove a bound. It is called when the turn ends, if a certificate is wanted."""


class Recording(NamedTuple):
    """Where a kernel puts its steps. Without any room, it records nothing."""

    tokens: Array
    now: Counters

    @property
    def steps(self) -> Array:
        assert self.now.filled <= len(self.tokens), "steps were lost"
        return self.tokens[: self.now.filled]

    def with_room(self, tokens: int) -> "Recording":
        if not len(self.tokens) or self.now.filled + tokens <= len(self.tokens):
            return self
        return self._replace(tokens=enlarged(self.tokens, self.now.filled, 2 * self.now.filled + tokens))

    def extended(self, steps: Array) -> "Recording":
        longer, first = self.with_room(len(steps)), int(self.now.filled)
        longer.tokens[first : first + len(steps)], longer.now.filled = steps, first + len(steps)
        return longer


def new_recording(room: int) -> Recording:
    return Recording(zeros(room, np.int64), counters("filled"))


@inline
def is_on(recording: Recording) -> bool:
    return len(recording.tokens) > 0


@inline
def lacks_room(recording: Recording, tokens: int) -> bool:
    return is_on(recording) and recording.now.filled + tokens > len(recording.tokens)


@inline
def put(recording: Recording, token: int) -> None:
    if is_on(recording):
        if recording.now.filled < len(recording.tokens):
            recording.tokens[recording.now.filled] = token
        recording.now.filled += 1


@inline
def put_term(recording: Recording, kind: int, number: int) -> None:
    """Begins a step whose first field is a number."""
    put(recording, kind)
    put(recording, number + NUMBER)


@inline
def put_vertex(recording: Recording, v: int) -> None:
    """Begins a list with this vertex."""
    put(recording, LIST)
    put(recording, v)


@inline
def put_list(recording: Recording, vertices: Array) -> None:
    put(recording, LIST)
    for v in vertices:
        put(recording, v)


def step(kind: int, *fields: int | Array) -> Array:
    """Returns one step. Its fields are numbers, and then lists of vertices."""
    parts = [[field + NUMBER] if isinstance(field, int) else np.append(LIST, field) for field in fields]
    return np.concatenate([[kind], *parts], dtype=np.int64)


def edge_terms(tails: Array, heads: Array, amounts: Array) -> Array:
    """Returns a matching or a flow as inequalities, since each edge is a clique."""
    terms = np.empty((len(tails), 5), np.int64)
    terms[:, 0], terms[:, 1], terms[:, 2] = CLIQUES, amounts + NUMBER, LIST
    terms[:, 3], terms[:, 4] = tails, heads
    return terms.ravel()


def rounded(terms: Array, scale: int = 1) -> Array:
    """Closes a sum of inequalities whose multipliers are in units of one over the scale."""
    return np.append(terms, step(ROUND, scale))


def rounded_apart(terms: Array, scale: int, label: Array, wanted: Mask | None = None) -> Array:
    """Closes one sum for each label, or for each wanted one. All vertices of a term have the same label."""
    starts = np.flatnonzero((terms >= FIRST_STEP) & (terms < LIST))
    lists = np.flatnonzero(terms == LIST)
    labels = label[terms[lists[np.searchsorted(lists, starts)] + 1]]
    lengths = np.diff(starts, append=len(terms))
    order = np.argsort(labels, kind="stable")
    order = order if wanted is None else order[wanted[labels[order]]]
    ends = np.cumsum(lengths[order])
    moved = terms[
        np.repeat(starts[order] + lengths[order] - ends, lengths[order]) + np.arange(lengths[order].sum())
    ]
    closing = ends[np.diff(labels[order], append=-1) != 0]
    return np.insert(moved, closing.repeat(2), np.tile(step(ROUND, scale), len(closing)))


def renamed(steps: Array, names: Array | None) -> Array:
    """Returns the steps of a subgraph, whose vertex i is `names[i]` in the graph."""
    if names is not None:
        _rename(steps := copied(steps), frozen(names, np.int32))
    return steps


@kernel
def _rename(steps: Array, names: Array) -> None:
    for i in range(len(steps)):
        if steps[i] >= 0:
            steps[i] = names[steps[i]]
