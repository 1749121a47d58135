"""Taking turns: from the state to an executor, through a method, and back to the state as offers."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

from tivc_dist.base.arrays import Array, marked, pack, unpack
from tivc_dist.base.clock import Clock
from tivc_dist.engine.executor import WHOLE, Executor, SecondsLeft, WorkItem, Workspace
from tivc_dist.engine.state import Offer, State
from tivc_dist.graph.csr import vertex_count
from tivc_dist.graph.cutting import cut_out
from tivc_dist.methods.interface import WORK_PER_STEP, Method, Region, Scope, Terms, Turn

_COPYING_PASSES = 10  # the work of copying a region out of the graph
_TURN_WORK = 100_000  # the Python around a turn


class Assignment(NamedTuple):
    method: Method
    region: Region
    terms: Terms
    keeps: bool = False
    """Whether the method may keep its state for its next turn on this region."""


class Bundle(NamedTuple):
    """The turns of one task. Bundles with the same key go to the same worker if they can."""

    key: tuple[Hashable, int]
    assignments: list[Assignment]
    memory: int


class _Order(NamedTuple):
    """An assignment as it travels."""

    method: Method
    members: Array | None
    """It is None for a tile, whose members are those of the task, so that a worker gets them only once."""
    cover: bytes
    terms: Terms
    kept_as: Hashable | None


def take_turns(
    state: State, executor: Executor, bundles: Iterable[Bundle], left: SecondsLeft
) -> Iterator[tuple[Assignment, Offer]]:
    """Yields each turn once the state has accepted its offer.

    Offers are accepted in the order of the bundles, so the number of threads or workers changes nothing but
    the time. Those that come after the run has reached its goal or its last step are dropped.
    """
    sent: dict[Hashable, Bundle] = {}

    def task_of(bundle: Bundle) -> WorkItem:
        sent[bundle.key], shared, orders = bundle, WHOLE, []
        for method, region, terms, keeps in bundle.assignments:
            members = region.members
            if method.scope is Scope.TILE and members is not None:
                shared, members = members, None
            kept_as = (method.name, region.number, terms.copy) if keeps else None
            orders.append(_Order(method, members, state.cover_of(region), terms, kept_as))
        return WorkItem(bundle.key, shared, work_on, (orders,), bundle.memory)

    with closing(executor.map(state.csr, map(task_of, bundles), left)) as results:
        for task, offers in results:
            for assignment, order, offer in zip(
                sent.pop(task.key).assignments, task.args[0], offers, strict=False
            ):
                name, region = assignment.method.name, assignment.region
                state.accept(name, region, order.cover, offer)
                state.done += region.vertices
                region.visits[name] += 1
                region.last_work[name] = offer.work
                if offer.pace is not None:
                    region.paces[name] = offer.pace
                if offer.finished:
                    region.finished.add(name)
                yield assignment, offer
                if state.stopped() not in ("", "time", state.ended):
                    return


def work_on(workspace: Workspace, orders: list[_Order]) -> list[Offer]:
    """Is the task that an executor runs, in whichever thread or process."""
    return [_take_turn(workspace, order) for order in orders if order is orders[0] or not workspace.late()]


def _take_turn(workspace: Workspace, order: _Order) -> Offer:
    clock, terms, spent = Clock(), order.terms, _TURN_WORK
    members = workspace.members if order.members is None else order.members
    kept = {} if order.kept_as is None else workspace.kept.setdefault(order.kept_as, {})
    if "region" not in kept:
        kept["region"] = {"csr": workspace.csr, "kept": {}}
        if 0 < len(members) < vertex_count(workspace.csr):
            tile = cut_out(workspace.csr, members)
            kept["region"] |= {"csr": tile.csr, "border": marked(tile.border)}
            spent += _COPYING_PASSES * (len(members) + len(tile.csr.indices))
    turn = Turn(
        **vars(terms),
        **kept["region"],
        keeps=order.kept_as is not None,
        cover=unpack(order.cover, vertex_count(kept["region"]["csr"])),
    )
    with closing(order.method.work(turn)) as work:
        for done in work:
            turn.spent += int(done)
            if turn.steps >= terms.steps_left or workspace.late():
                break
    if turn.finished or turn.cost <= turn.bound:
        turn.kept.clear()
    now, spent = turn.clock.elapsed, spent + turn.spent
    steps = spent // WORK_PER_STEP if turn.own_steps is None else turn.own_steps
    steps = 0 if terms.free else min(steps, terms.steps_left)
    return Offer(
        cover=pack(turn.cover) if turn.offers else None,
        bound=turn.bound or None,
        reason=turn.reason() if terms.certifying and turn.reason and turn.bound > terms.known_bound else None,
        pace=turn.pace,
        preference=None if turn.preference is terms.preference else turn.preference,
        parts=turn.parts,
        report=turn.report,
        finished=turn.finished,
        gains=[(now - time, min(step, steps), cost) for time, step, cost in turn.offers],
        border=len(turn.border),
        work=spent,
        steps=steps,
        seconds=clock.elapsed,
        other_cpu_time=turn.other_cpu_time,
    )
