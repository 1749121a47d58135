"""Checking a cover. No solver shares this code, so none can share a fault with it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count
from tivc_dist.base.errors import CoverError
from tivc_dist.base.jit import kernel
from tivc_dist.graph.graph import Graph

_EXAMPLES = 10


@dataclass(frozen=True)
class Verdict:
    """Whether a set of vertices is a cover. True in a condition when it is."""

    size: int
    uncovered: int
    examples: list[tuple[Any, Any]]
    """Up to ten uncovered edges, by name."""

    @property
    def valid(self) -> bool:
        return self.uncovered == 0

    def __bool__(self) -> bool:
        return self.valid


def check_cover(graph: Graph, cover: Mask, self_loops: str | None) -> Verdict:
    if cover.shape != (graph.vertices,):
        raise CoverError(f"a cover of {len(cover):,} vertices does not belong to {graph!r}")
    examples = np.empty((_EXAMPLES, 2), np.int64)
    missed = _uncovered(graph.csr.indptr, graph.csr.indices, cover, examples)
    forced = graph.forced(self_loops)
    open_loops = forced[~cover[forced]]
    shown = np.concatenate([examples[:missed], np.column_stack([open_loops, open_loops])])[:_EXAMPLES]
    names = graph.labels.names(shown.ravel()) if len(shown) else []
    pairs = list(zip(names[::2], names[1::2], strict=True))
    return Verdict(int(np.count_nonzero(cover)), missed + len(open_loops), pairs)


def require_cover(graph: Graph, cover: Mask, self_loops: str | None, what: str) -> None:
    verdict = check_cover(graph, cover, self_loops)
    if not verdict:
        u, v = verdict.examples[0]
        raise CoverError(f"{what} leaves {count(verdict.uncovered, 'edge')} uncovered, such as {u} - {v}")


@kernel
def _uncovered(indptr: Array, indices: Array, cover: Mask, examples: Array) -> int:
    missed = 0
    for v in range(len(cover)):
        if not cover[v]:
            for slot in range(indptr[v], indptr[v + 1]):
                u = indices[slot]
                if not cover[u] and v < u:
                    if missed < len(examples):
                        examples[missed, 0], examples[missed, 1] = v, u
                    missed += 1
    return missed
