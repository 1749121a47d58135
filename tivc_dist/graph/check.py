"""Checking a cover. No solver shares this code, so none can share a fault with it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count
from tivc_dist.base.errors import CoverError
from tivc_dist.base.jit import kernel
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.weights import Amount, amount

_EXAMPLES = 10  # uncovered edges that are named: enough to show a pattern


@dataclass(frozen=True)
class Verdict:
    """Whether a set of vertices is a cover. True in a condition when it is."""

    size: int
    """The number of vertices in the set."""
    uncovered: int
    """The number of edges that it misses."""
    examples: list[tuple[Any, Any]]
    """Up to ten uncovered edges, by name."""
    cost: Amount = 0
    """The weight of the set, which is its size in a graph without weights."""
    missing: list[Any] = field(default_factory=list)
    """The required vertices that it lacks."""
    forbidden: list[Any] = field(default_factory=list)
    """The forbidden vertices that it has."""
    streets: dict[str, int] = field(default_factory=dict)
    """On a map, the number of uncovered segments of each street that has any, the most first."""
    lower_bound: Amount | None = None
    """The bound that a certificate has proved, if one was given."""

    @property
    def optimal(self) -> bool:
        """Whether it is a cover, and a certificate has proved that none costs less."""
        return self.valid and self.cost == self.lower_bound

    @property
    def valid(self) -> bool:
        """Whether it covers every edge, and keeps to the required and the forbidden vertices."""
        return not (self.uncovered or self.missing or self.forbidden)

    def __bool__(self) -> bool:
        return self.valid


def check_cover(graph: Graph, cover: Mask, self_loops: str | None) -> Verdict:
    if cover.shape != (graph.vertices,):
        raise CoverError(f"a cover of {len(cover):,} vertices does not belong to {graph!r}")
    missed, examples = uncovered_edges(graph.csr, cover)
    forced = graph.forced(self_loops)
    open_loops = forced[~cover[forced]]
    shown = np.concatenate([examples, np.column_stack([open_loops, open_loops])])[:_EXAMPLES]
    names = graph.labels.names(shown.ravel()) if len(shown) else []
    pairs = list(zip(names[::2], names[1::2], strict=True))
    size = int(np.count_nonzero(cover))
    cost = amount(int(graph.weights.values.sum(where=cover)), graph.unit) if graph.weights else size
    broken = graph.required[~cover[graph.required]], graph.forbidden[cover[graph.forbidden]]
    missing, forbidden = (graph.labels.names(vertices) if len(vertices) else [] for vertices in broken)
    streets = graph.streets.missed_by(cover, len(forced) > 0) if graph.streets and pairs else {}
    return Verdict(
        size=size,
        uncovered=missed + len(open_loops),
        examples=pairs,
        cost=cost,
        missing=missing,
        forbidden=forbidden,
        streets=streets,
    )


def uncovered_edges(csr: Csr, cover: Mask) -> tuple[int, Array]:
    """Returns how many edges have no end in the set, and the first few of them."""
    examples = np.empty((_EXAMPLES, 2), np.int64)
    missed = _uncovered(csr.indptr, csr.indices, cover, examples)
    return missed, examples[:missed]


def require_cover(graph: Graph, cover: Mask, self_loops: str | None, what: str) -> Verdict:
    verdict = check_cover(graph, cover, self_loops)
    if verdict.uncovered:
        u, v = verdict.examples[0]
        raise CoverError(f"{what} leaves {count(verdict.uncovered, 'edge')} uncovered, such as {u} - {v}")
    if verdict.missing:
        raise CoverError(f"{what} lacks the required vertex {verdict.missing[0]}")
    if verdict.forbidden:
        raise CoverError(f"{what} has the forbidden vertex {verdict.forbidden[0]}")
    return verdict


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
