"""Solving parts of small treewidth by bucket elimination, and bounding the others by mini-buckets.

A part is visited again and again, with ever wider tables, until its bound meets its cover.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.randomness import seed_key
from tivc_dist.base.work import Work, within
from tivc_dist.graph.csr import Csr
from tivc_dist.graph.pieces import Extractor
from tivc_dist.methods.bounds.bucket_elimination import entry_count
from tivc_dist.methods.bounds.lagrangian import Relaxation, entry_type
from tivc_dist.methods.bounds.min_fill import HUB, min_fill_order
from tivc_dist.methods.bounds.mini_buckets import Nodes, plan_nodes
from tivc_dist.methods.interface import Method, Outlook, Region, Scope, Turn
from tivc_dist.proof.steps import Reason, rounded


class Visit(NamedTuple):
    width: int
    solves: int
    """How often the tables are filled, with a subgradient step between two times."""


class Bounds(NamedTuple):
    """A bound for each component of a region, with the terms that prove it and their scale."""

    values: Array
    terms: Reason
    scale: int


class _Plan(NamedTuple):
    order: Array
    """The vertices in the order of their elimination."""
    csr: Csr
    """The subgraph, numbered in that order."""
    nodes: Nodes | None


TABLES = "tables"  # the name of the method, under which the survey also files its narrow tables
PROVABLE = 15_000
"""Bucket elimination might prove a component of so many vertices. Larger ones are only bounded."""
_MOST_DEGREE = 150  # above this mean degree, tables bound no better than cliques
_FIRST_WIDTH = 11  # tables this narrow cost little more than finding the order
_LARGE_VISITS = (Visit(10, 8), Visit(10, 32), Visit(12, 50), Visit(14, 80))
"""Narrow tables with many subgradient steps bound far better for their cost than wide ones with few."""
_SMALL_VISITS = tuple(Visit(width, 80) for width in (12, 15, 18, 20, 22))
_REPEATED = 3  # after the last visit, so many come round again, with other orders
_FILLED_BEYOND = 3
"""An order that serves only for a bound fills in edges up to this far past the width of the tables."""
_WIDEST = 26  # one such table has 128 MiB
_MOST_ORDERS = 6  # these are tried in one visit, and differ in how they break ties
_LEAST_WORK = 1_000_000  # the Python around a visit
_FIRST_WORK, _GROWTH = 6000, 3
"""The expected work of a first visit for each vertex, and of a later visit as a multiple of the last."""
_NEAR, _NEAR_SHARE = 3, 0.01
"""Wider tables are as likely as not to close a gap of so many vertices plus this share of a component."""
_LEAST_SHARE, _LEAST_LOCALITY = 0.1, 0.15
_NEAR_PROOF_SHARE, _AWAITED_SHARE = 0.7, 3.0
"""The first is that of tables whose bound is near the cover. Every prover has the second under `--gap`."""
_LARGE_SHARE = 0.2  # of the least share. On a large part, cutting planes mostly bound better
_PASSES_BEFORE_BOUND = 2000
"""A kernel of many tiles is first searched for twice as long as a first bound of all its blocks takes."""


def is_provable(vertices: Any) -> Any:
    """Tells whether tables might prove a component. This and the next take numbers or arrays of them."""
    return vertices <= PROVABLE


def is_sparse(vertices: Any, edges: Any) -> Any:
    return 2 * edges <= _MOST_DEGREE * vertices


def least_share(region: Region, outlook: Outlook) -> float:
    """Returns the share of a prover that has no proof in sight. It falls with the kernel's locality."""
    if outlook.needs_bound:
        return _AWAITED_SHARE * outlook.proving
    if outlook.tiled and region.vertices > PROVABLE and outlook.passes[Scope.TILE] < _PASSES_BEFORE_BOUND:
        return 0
    return _LEAST_SHARE * max(outlook.locality, _LEAST_LOCALITY) * outlook.proving


class Tables(Method):
    scope, proves = Scope.PART, True

    def suits(self, region: Region, outlook: Outlook) -> float:
        """Suits a sparse part.

        The share rises as the tables come near a proof. With weights, they do so on large blocks too.
        """
        if not region.bounds or not is_sparse(region.vertices, region.edges):
            return 0
        nearness = 0.0
        if outlook.weighted or (region.closed and region.vertices <= PROVABLE):
            gap = outlook.in_vertices(region.cost - region.bounds.get(TABLES, 0))
            gap /= _NEAR + _NEAR_SHARE * min(region.vertices, PROVABLE)
            nearness = 1 / (1 + gap * gap)
        least = least_share(region, outlook) * (1 if is_provable(region.vertices) else _LARGE_SHARE)
        return max(least, _NEAR_PROOF_SHARE * nearness * outlook.proving)

    def effort(self, region: Region, outlook: Outlook) -> float:
        last = region.last_work[self.name]
        repeats = region.visits[self.name] >= len(_SMALL_VISITS)
        return max(_LEAST_WORK + _FIRST_WORK * region.vertices, last if repeats else _GROWTH * last)

    def work(self, turn: Turn) -> Work[None]:
        """Makes one visit.

        A visit that takes far longer than expected is cut short, or it would hold the searches up.
        """
        yield from within(_visit(turn), _GROWTH * turn.effort)


def narrow_bounds(turn: Turn, members: Array, extractor: Extractor, label: Array) -> Work[Bounds | None]:
    """Returns a bound for each label of the members, which are whole components of the turn's region."""
    order = yield from min_fill_order(extractor.subgraph(members), turn.stream, _FIRST_WIDTH + _FILLED_BEYOND)
    plan = yield from _planned(extractor, members[order], _FIRST_WIDTH)
    if not (relaxation := _relaxation(turn, plan)):
        return None
    yield from relaxation.solve()
    yield from _merge(turn, plan, relaxation)
    values = relaxation.bounds(label[plan.order])
    values = np.pad(values, (0, int(label.max()) + 1 - len(values)))
    return Bounds(values, relaxation.terms(plan.order), relaxation.one)


def _visit(turn: Turn) -> Work[None]:
    n, extractor = len(turn.cover), Extractor(turn.csr)
    yield _LEAST_WORK
    if n > PROVABLE:
        visit = _LARGE_VISITS[min(turn.visit, len(_LARGE_VISITS) - 1)]
        order = yield from min_fill_order(turn.csr, turn.stream, visit.width + _FILLED_BEYOND)
        plan = yield from _planned(extractor, order, visit.width)
    else:
        late = (turn.visit - len(_SMALL_VISITS)) % _REPEATED - _REPEATED
        visit = _SMALL_VISITS[turn.visit if turn.visit < len(_SMALL_VISITS) else late]
        plan = yield from _best_plan(turn, extractor, visit)
    if not (relaxation := _relaxation(turn, plan)):
        return
    one_block = np.zeros(n, np.int32)
    for left in reversed(range(visit.solves)):
        yield from relaxation.solve()
        bound = int(relaxation.bounds(one_block)[0])
        turn.prove(bound, partial(_closed, relaxation.terms(plan.order), relaxation.one))
        if n <= PROVABLE or relaxation.exact or not left:
            yield from _merge(turn, plan, relaxation)
        turn.finished = relaxation.exact
        if turn.cost <= max(bound, turn.goal) or not relaxation.step(relaxation.total - turn.cost):
            return
        yield 100_000 + 30 * n


def _closed(terms: Reason, scale: int) -> Array:
    return rounded(terms(), scale)


def _planned(extractor: Extractor, order: Array, width: int) -> Work[_Plan]:
    csr = extractor.subgraph(order)
    return _Plan(order, csr, (yield from plan_nodes(csr, width)))


def _best_plan(turn: Turn, extractor: Extractor, visit: Visit) -> Work[_Plan]:
    """Plans the tables.

    Of several orders, this takes the one that splits the fewest vertices, and splits none if it can.
    """
    plans = []
    for attempt in range(min(turn.visit + 1, _MOST_ORDERS)):
        order = yield from min_fill_order(turn.csr, seed_key(turn.stream, attempt), HUB)
        plans.append((yield from _planned(extractor, order, visit.width)))
    plan = min(plans, key=lambda plan: len(plan.nodes.vertex) if plan.nodes else math.inf)
    unsplit = yield from plan_nodes(plan.csr, _WIDEST)
    affordable = min(_most_entries(turn), visit.solves // 4 * entry_count(plan.nodes) if plan.nodes else 0)
    exact = unsplit and len(unsplit.vertex) == len(plan.order) and entry_count(unsplit) <= affordable
    return plan._replace(nodes=unsplit) if exact else plan


def _most_entries(turn: Turn) -> int:
    return (turn.params.table_megabytes << 20) // np.dtype(entry_type(turn.csr.weights)).itemsize


def _relaxation(turn: Turn, plan: _Plan) -> Relaxation | None:
    """Returns None if the tables of the plan would not fit into memory."""
    fits = plan.nodes and entry_count(plan.nodes) <= _most_entries(turn)
    return Relaxation(plan.nodes, plan.csr.weights) if plan.nodes and fits else None


def _merge(turn: Turn, plan: _Plan, relaxation: Relaxation) -> Work[None]:
    cover = turn.cover.copy()
    cover[plan.order] = relaxation.cover()
    return turn.merge(cover)
