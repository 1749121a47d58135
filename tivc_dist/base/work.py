"""Long computations as generators that yield every few milliseconds.

What they yield is the work just done, counted in operations and weighted to about a nanosecond
each. No clock is read, so a computation is cut at the same places on every machine.
"""

from collections.abc import Callable, Generator
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")
Work: TypeAlias = Generator[int, None, T]

QUANTUM = 4_000_000  # about 4 ms: long beside a call from Python, and short beside a time limit


def in_slices(advance: Callable[..., bool], state: Any, *args: Any, weight: int = 1) -> Work[None]:
    """Call a kernel that counts `state.now.work` down, and returns True once it has finished."""
    finished = False
    while not finished:
        state.now.work = QUANTUM // weight
        finished = advance(state, *args)
        yield QUANTUM - int(state.now.work) * weight


def one_quantum(advance: Callable[[Any], None], state: Any) -> int:
    """Call a kernel that never finishes. Returns the work done."""
    state.now.work = QUANTUM
    advance(state)
    return QUANTUM - int(state.now.work)


def completed(work: Work[T]) -> T:
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def counted(work: Work[T]) -> Work[tuple[T, int]]:
    """Pass the work on, and also return its sum."""
    total = 0
    while True:
        try:
            done = next(work)
        except StopIteration as end:
            return end.value, total
        total += done
        yield done


def within(work: Work[T], limit: float) -> Work[T | None]:
    """Pass the work on, and give it up once it has reached the limit."""
    try:
        while limit > 0:
            done = next(work)
            limit -= done
            yield done
    except StopIteration as end:
        return end.value
    return None
