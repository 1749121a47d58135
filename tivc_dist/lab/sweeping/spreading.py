"""Solving each of many problems, which the client has in memory, on one core of a cluster."""

import asyncio
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from tivc_dist.engine.spec import FunctionVariant, RunSpec
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.lab.cluster.admission import Job
from tivc_dist.lab.cluster.cluster import Cluster
from tivc_dist.lab.cluster.dispatch import Dispatcher
from tivc_dist.lab.cluster.remote import call_on
from tivc_dist.lab.cluster.workers import Worker
from tivc_dist.lab.dashboard.board import open_board
from tivc_dist.lab.sweeping.converting import with_facts
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.plan import estimate
from tivc_dist.lab.sweeping.runs import Carried
from tivc_dist.lab.sweeping.tasks import solve_task
from tivc_dist.model.problem import Problem
from tivc_dist.output.result import Result


def solve_each(
    cluster: Cluster, problems: Iterable[tuple[int, Problem | None]], spec: RunSpec, memory: Any
) -> Iterator[tuple[int, Result | str]]:
    """Yields the number of each problem with its result, or with the cause of its failure."""
    dispatcher = Dispatcher(cluster)

    async def start(worker: Worker, *bundle: tuple[int, Problem]) -> Any:
        carried = await asyncio.to_thread(lambda: [_carried(problem, spec) for _, problem in bundle])
        given = carried, spec, memory, dispatcher.slots
        return await call_on(cluster.client, worker, spec.variant.solver, solve_task, *given)

    def jobs(number: int, problem: Problem | None) -> list[Job]:
        if problem is None:
            return []
        instance = with_facts(Instance(problem.name, "", {"problem": problem.question.name}), problem)
        return [Job((number, problem), estimate(instance, spec.variant, spec.limits, memory), start, True)]

    with open_board(cluster.client, "many graphs") as board:

        def tick() -> None:
            board.state = cluster.state() or "solving"
            board.counts |= {"running": len(dispatcher.flying), "waiting": dispatcher.waiting}
            board.publish()

        for done in dispatcher.run([], tick, later=(jobs(*each) for each in problems)):
            number, problem = done.job.subject
            board.counts["failed" if done.error else "done"] += 1
            yield number, done.error or replace(done.value, _problem=problem)
        tick()


def _carried(problem: Problem, spec: RunSpec) -> Carried:
    """Packs a problem for a worker.

    The names of the vertices may be objects that no worker can load. Only a user's function reads them.
    """
    graph = problem.graph
    labels = graph.labels if isinstance(spec.variant, FunctionVariant) else RangeLabels(0, graph.vertices)
    return Carried.of(problem, labels=labels)
