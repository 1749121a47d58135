"""Kernelisation: applying the rules, cheap ones first, until they stop paying."""

import numpy as np

from tivc_dist.base.arrays import Array, Mask, gathered, inverse, marked
from tivc_dist.base.jit import inline, kernel
from tivc_dist.base.memory import ones
from tivc_dist.base.work import Work, completed, counted, in_slices, within
from tivc_dist.graph.csr import Csr, Weights, vertex_count
from tivc_dist.graph.flow import Flow, minimum_cut
from tivc_dist.graph.matching import match, new_matching
from tivc_dist.proof.steps import CROWN, edge_terms, lacks_room, renamed, step
from tivc_dist.reductions.lift import Reduction
from tivc_dist.reductions.rules import (
    ALL_RULES,
    DEGREE,
    DOMINATION,
    FOLD,
    FUNNEL,
    LP,
    TWIN,
    UNCONFINED,
    confinement,
    fold,
    funnel,
    low_degree,
    twins,
)
from tivc_dist.reductions.shrinking import (
    CHEAP,
    COSTLY,
    GONE,
    LONGEST_STEP,
    Shrinking,
    compacted,
    new_shrinking,
    take,
    with_room,
)
from tivc_dist.reductions.weighted_rules import heavy, heavy_fold, merged_twin, outweighed, simplicial

_WEIGHT = 4  # nanoseconds for each unit of work that the rules count
_ALWAYS_AFFORDABLE = 60_000_000  # 60 ms, in which a small graph is reduced to the end
_WORK_PER_REMOVAL = 200  # a sweep that is dearer for each vertex that it removes is the last
_WORK_PER_ELEMENT = 1500  # for each vertex and edge end, in all, which keeps reducing linear
_LP_WORK_PER_ELEMENT, _FLOW_WORK_PER_ELEMENT = 8, 400  # the same for one matching, and one flow
_FLOW_DEGREE, _FLOW_ENDS = 30, 500_000
"""Above this mean degree crowns are rare, and above so many edge ends the flow that seeks them is slow."""
_WORTH_ANOTHER_FLOW = 0.05
"""A flow costs as much as many sweeps, so it is repeated only if it took this share of the vertices."""


class Reducer:
    """Limits are counted in work, so a finished kernel depends on the graph alone."""

    def __init__(
        self,
        csr: Csr,
        rules: int = ALL_RULES,
        border: Mask | None = None,
        recording: bool = False,
        thorough: bool = True,
    ) -> None:
        """Unless it is `thorough`, even a small graph gets no further sweep that would remove little."""
        self._spare = _ALWAYS_AFFORDABLE * thorough
        self.csr, self.rules, self.border, self.recording = csr, rules, border, recording
        self.g: Shrinking | None = None
        self._lp_pays = True
        self._compact: tuple[Csr, Array] | None = None

    @property
    def offset(self) -> int:
        return int(self.g.now.offset) if self.g else 0

    @property
    def left(self) -> int:
        return int(self.g.now.left) if self.g else vertex_count(self.csr)

    def work(self) -> Work[None]:
        allowance = 10 * _ALWAYS_AFFORDABLE + _WORK_PER_ELEMENT * _elements(self.csr)
        for done in self._rounds():
            yield done
            allowance -= done
            if allowance < 0:
                return

    def result(self) -> Reduction:
        """Returns the reduction so far, which is valid wherever the work is left off."""
        g = self.g or completed(new_shrinking(self.csr, self.border, self.recording))
        csr, kept = self._compact or completed(compacted(g))
        steps = g.proof.steps if self.recording else None
        return Reduction(csr, kept, g.taken, g.log[: g.now.log], self.offset, steps=steps)

    def _rounds(self) -> Work[None]:
        g = self.g = yield from new_shrinking(self.csr, self.border, self.recording)
        yield from self._sweep(self.rules & (DEGREE | FOLD))
        while g.now.left:
            worthwhile = True
            while worthwhile:
                before = g.now.left
                spent = yield from self._sweep(self.rules)
                removed = before - g.now.left
                worthwhile = removed and spent < self._spare + _WORK_PER_REMOVAL * removed
            if not (self.rules & LP and self._lp_pays and (yield from self._crown())):
                return

    def _sweep(self, rules: int) -> Work[int]:
        """Returns its work."""

        def advance(_: Shrinking) -> bool:
            """Does one slice. The graph may move to larger arrays between slices. Its counters stay."""
            assert self.g is not None
            finished = _apply(self.g, self.g.weights, rules)
            self.g = with_room(self.g)
            return finished

        assert self.g is not None
        self.g.now.cursor = 0
        return (yield from counted(in_slices(advance, self.g, weight=_WEIGHT)))[1]

    def _crown(self) -> Work[bool]:
        """Applies the Nemhauser-Trotter (LP, or crown) rule, which matches the graph with a copy of itself.

        A matching left unfinished still gives a crown. Its independent side is within the left one.
        """
        assert self.g is not None
        csr, kept = self._compact = yield from compacted(self.g)
        if csr.weights is not None and len(csr.indices) > max(_FLOW_DEGREE * len(kept), _FLOW_ENDS):
            return False
        left, allowance = inverse(gathered(self.g.border, kept)), _ALWAYS_AFFORDABLE
        if csr.weights is None:
            matching = new_matching(csr, left, ones(len(kept)))
            yield from within(match(matching), allowance + _LP_WORK_PER_ELEMENT * _elements(csr) + 1)
            crown, flow = marked(matching.stuck), matching.flow
            head = matching.partner[crown]
            head = kept[head[head > 0] - 1]
        else:
            allowance += _FLOW_WORK_PER_ELEMENT * _elements(csr)
            if not (cut := (yield from within(minimum_cut(csr, left, ones(len(kept))), allowance))):
                return False
            crown, flow, head = cut.surplus, cut.flow, kept[cut.neighbours]
            self._lp_pays = len(head) >= _WORTH_ANOTHER_FLOW * len(kept)
        if len(head):
            self._compact = None
        if len(head) and self.recording:
            self.g = self.g._replace(proof=self.g.proof.extended(renamed(_crown_steps(crown, flow()), kept)))
        _take_all(self.g, head)
        return len(head) > 0


def _crown_steps(crown: Array, flow: Flow) -> Array:
    """Returns the steps of a crown. What the crown sends to its neighbours is as much as they weigh."""
    sent = np.isin(flow.tails, crown)
    return np.append(edge_terms(*(column[sent] for column in flow)), step(CROWN, crown))


def _elements(csr: Csr) -> int:
    return vertex_count(csr) + len(csr.indices)


@kernel
def _take_all(g: Shrinking, vertices: Array) -> None:
    for v in vertices:
        take(g, v)


@inline
def _next_vertex(g: Shrinking) -> int:
    """Returns the next vertex to try. Vertices near the last change go first, while they are in the cache."""
    if g.now.cheap:
        g.now.cheap -= 1
        g.stacked[g.cheap[g.now.cheap]] &= COSTLY
        return g.cheap[g.now.cheap]
    if g.now.costly:
        g.now.costly -= 1
        g.stacked[g.costly[g.now.costly]] &= CHEAP
        return g.costly[g.now.costly]
    g.now.cursor += 1
    return g.now.cursor - 1


@kernel
def _apply(g: Shrinking, weights: Weights, rules: int) -> bool:
    while g.now.work > 0 and not g.now.wanted and not lacks_room(g.proof, LONGEST_STEP):
        v = _next_vertex(g)
        if v >= len(g.degree):
            return True
        g.now.work -= 1
        if g.degree[v] != GONE:
            allowed = rules & (DOMINATION | UNCONFINED) if g.border[v] else rules
            if weights is None:
                _try_rules(g, v, allowed, rules)
            else:
                _try_weighted_rules(g, v, allowed)
    return False


@inline
def _try_rules(g: Shrinking, v: int, allowed: int, rules: int) -> bool:
    return (
        (allowed & DEGREE > 0 and low_degree(g, v))
        or (allowed & FOLD > 0 and fold(g, v))
        or (allowed & (DOMINATION | UNCONFINED) > 0 and confinement(g, v, rules))
        or (allowed & FUNNEL > 0 and funnel(g, v))
        or (allowed & TWIN > 0 and twins(g, v))
    )


@inline
def _try_weighted_rules(g: Shrinking, v: int, allowed: int) -> bool:
    return (
        (allowed & DEGREE > 0 and (heavy(g, v) or simplicial(g, v)))
        or (allowed & FOLD > 0 and heavy_fold(g, v))
        or (allowed & DOMINATION > 0 and outweighed(g, v))
        or (allowed & TWIN > 0 and merged_twin(g, v))
    )
