"""One run on one graph."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from tivc_dist.api.arguments import (
    ChosenCluster,
    PathLike,
    as_mask,
    as_set,
    chosen_cluster,
    with_constraints,
)
from tivc_dist.base.arrays import Mask
from tivc_dist.base.errors import InputError
from tivc_dist.base.files import check_writable, replacing
from tivc_dist.base.memory import limited
from tivc_dist.base.places import Place, place
from tivc_dist.base.signals import interruption
from tivc_dist.engine.checkpoint import Checkpoint, is_long
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.listeners import Callback, Progress, interrupting, showing_progress
from tivc_dist.engine.resources import own_threads, prepare
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.tracker import Listener
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.inputs import check_apart, with_inputs
from tivc_dist.io.store.loading import load, open_graph
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.methods.user.task import Task
from tivc_dist.model.limits import Limits
from tivc_dist.model.questions import CLIQUE, COVER, INDEPENDENT_SET
from tivc_dist.output.result import Result
from tivc_dist.problems.replanning import favouring, first_half, keep_most
from tivc_dist.problems.running import run_solver
from tivc_dist.problems.settling import complement_graph

if TYPE_CHECKING:
    from distributed import Client

    from tivc_dist.lab.dashboard.one_run import RunOnBoard


def solve(
    graph: Any,
    solver: str | Callable[[Task], Any] = "auto",
    *,
    seed: int = 1,
    time: float | None = None,
    steps: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    self_loops: str | None = None,
    params: Mapping[str, Any] | None = None,
    reduce: bool = False,
    initial: Any = None,
    complement: bool = False,
    workers: int | None = None,
    scheduler: "PathLike | Client | None" = None,
    threads: int | None = None,
    memory: int | str | None = None,
    weights: Any = None,
    require: Any = None,
    forbid: Any = None,
    stall: float | None = None,
    callback: Callable[[Progress], Any] | None = None,
    raise_on_interrupt: bool = False,
    certificate: PathLike | None = None,
    problem: str | None = None,
    where: str | Iterable[str] | None = None,
    vertices: Any = None,
    budget: Any = None,
    edge_value: str | None = None,
    within: Any = None,
    previous: Any = None,
) -> Result:
    """Find a small vertex cover of anything that `load` reads.

    The run ends at the first limit that it meets, or when the cover is proved optimal. Ctrl-C ends it too,
    and the best cover is returned.

    Args:
        graph: A `Graph`, or anything that `load` reads.
        solver: One of those that `tivc solvers` lists, or a function of your own that takes a `Task`.
            Such a function can also be named, as "mine.py:search" or "package.module:search".
        seed: With `steps`, the same seed gives the same cover on every machine.
        time: A limit in seconds. Without `time`, `steps` or `stall`, a run has ten seconds.
        steps: A limit in counted work.
        target: Stop at a cover of this size, or with weights of this cost.
        gap: Stop once the lower bound is within so many percent of the cover.
        self_loops: "cover" puts a vertex with a loop in the cover, and "ignore" does not.
        params: The solver's parameters, by name.
        reduce: Run one of the paper's solvers on the kernel.
        initial: A cover to start from: a `Result`, a list of vertices or a file.
        complement: Solve the complement graph, whose independent sets are cliques.
        workers: Start so many local Dask workers.
        scheduler: Use a running cluster: an address, a scheduler file or a Dask client.
        threads: Without a cluster. By default every core for `auto`, and one for the other solvers.
        memory: The private memory that this process stays within, in bytes or as text like "2GB".
        weights: As for `load`. The cover is then cheap instead of small.
        require: Vertices that the cover must have, in any form of `initial`, or a file of places.
        forbid: Vertices that it must not have.
        stall: Stop when neither the cover nor the bound has improved for so many seconds.
        callback: A function that is given a `Progress` after each gain, at most ten times a second and at
            least once a second. It ends the run by returning True.
        raise_on_interrupt: After Ctrl-C, raise `KeyboardInterrupt`, so that a loop over `solve` ends too.
            The exception has the best cover as its `result`.
        certificate: Write the proof of the lower bound to this file, compressed if its name ends in .gz.
        problem: "cover", "independent-set" or "clique". With the last two, all of the above speaks of that
            set, where larger is better, and the bound is an upper one.
        where: As for `load`: the condition under which a row of a table of pairs is an edge.
        vertices: As for `load`: more vertices, which need have no edge.
        budget: What the sites may cost together, or without weights their number. Required sites are free.
            The sites then watch as much as they can, and the result is a `BudgetResult`.
        edge_value: As for `load`: "length", or the column that says what an edge is worth under a budget.
        within: As for `load`: the polygons that the edges must touch to need watching.
        previous: An earlier plan, in any form of `initial`. Among the cheapest covers, one that keeps most of
            it is sought, and the result is a `Replanned`.
    """
    limits = Limits(time, steps, target, threads, gap, stall)
    spec = RunSpec(Variant.of(solver, params, reduce), seed, limits, self_loops)
    proof = None if certificate is None else place(certificate)
    cluster = (
        None
        if workers is None and scheduler is None
        else chosen_cluster(ClusterSettings(), workers, scheduler)
    )
    with limited(memory):
        terms = {"where": where, "vertices": vertices, "edge_value": edge_value, "within": within}
        loaded = load(graph, weights=weights, problem=problem, **terms)
        loaded = with_constraints(complement_graph(loaded) if complement else loaded, budget, require, forbid)
        return run(loaded, spec, initial, cluster, None, callback, raise_on_interrupt, proof, previous)


def max_independent_set(graph: Any, **keywords: Any) -> Result:
    """Find a large set of vertices of which no two are adjacent, or with `weights` a heavy one.

    It takes the keywords of `solve` and those of `load`. The result has the set as `independent_set`, its
    `size`, and an `upper_bound` that no independent set exceeds.
    """
    return _solve_for(INDEPENDENT_SET.name, graph, keywords)


def max_clique(graph: Any, **keywords: Any) -> Result:
    """Find a large set of vertices of which all are adjacent, or with `weights` a heavy one.

    It takes the keywords of `solve` and those of `load`. The result has the set as `clique`, its `size`,
    and an `upper_bound` that no clique exceeds. The graph may be dense, or huge and sparse.
    """
    return _solve_for(CLIQUE.name, graph, keywords)


def _solve_for(problem: str, graph: Any, keywords: dict[str, Any]) -> Result:
    reading = {name: keywords.pop(name) for name in keywords.keys() & ReadOptions.__dataclass_fields__}
    with limited(keywords.get("memory")):
        tables = map(keywords.get, ("require", "forbid", "initial"))
        loaded = open_graph(graph, ReadOptions.of(reading | {"problem": problem}), tables=tables)
    return solve(loaded, **keywords)


def run(
    graph: Graph,
    spec: RunSpec,
    initial: Any,
    cluster: ChosenCluster | None,
    on_save: Callable[[Mask], None] | None = None,
    callback: Callable[[Progress], Any] | None = None,
    raise_on_interrupt: bool = False,
    certificate: Place | None = None,
    previous: Any = None,
) -> Result:
    """The clock starts once the workers are ready: like loading, starting a cluster is not solving."""
    if cluster and spec.limits.threads:
        raise InputError("choose between threads and a cluster, whose workers have their own")
    if graph.budget is not None:
        given = {"--initial": initial, "--previous": previous, "--certificate": certificate}
        _check_budget_run(spec, given | {"a cluster": cluster, "a callback": callback})
    if certificate:
        check_apart(with_inputs(graph, initial=initial, previous=previous), certificate)
        check_writable(certificate)
        spec = dataclasses.replace(spec, certified=True)
    graph.explain_loops(spec.self_loops)
    start = None if initial is None else as_mask(graph, initial, lenient=True)
    whole_spec, earlier = spec, None if previous is None else _earlier_plan(graph, previous)
    if earlier:
        spec, start = first_half(spec), earlier[0] if start is None else start
    is_saved = (cluster or is_long(spec)) and graph.budget is None
    checkpoint = Checkpoint(graph, spec, on_save) if is_saved else None
    told = None if callback is None else Callback(callback, graph, spec.self_loops)
    with ExitStack() as stack:
        listeners: list[Listener] = [stack.enter_context(showing_progress(graph.name))]
        if cluster:
            executor, shown = _on_cluster(graph, spec, cluster, stack)
            listeners.append(shown)
        else:
            executor = stack.enter_context(own_threads(graph, spec))
        interrupted = stack.enter_context(interruption())
        listeners.append(interrupting(interrupted.is_set))
        listeners += [listener for listener in (checkpoint, told) if listener is not None]
        result = run_solver(
            graph, spec, executor, listeners, initial=checkpoint.resumed(start) if checkpoint else start
        )
        if cluster:
            shown.end(result)
        if earlier:
            here = stack.enter_context(own_threads(graph, spec)) if cluster else executor
            result = keep_most(result, whole_spec, *earlier, here, [interrupting(interrupted.is_set)])
    if certificate:
        if on_save:
            on_save(result._mask)  # so that the cover is safe if there is no room for the certificate
        with replacing(certificate) as temporary, temporary.open("wb") as file:
            result._write_certificate(file, packed=certificate.suffix == ".gz")
        result = dataclasses.replace(result, _proof=None)
    if checkpoint and cluster and result.stopped == "interrupted":
        checkpoint.save(result._mask)
    elif checkpoint:
        checkpoint.discard()
    if raise_on_interrupt and interrupted.is_set():
        error = KeyboardInterrupt()
        error.result = result  # type: ignore[attr-defined]
        raise error
    return result


def _check_budget_run(spec: RunSpec, others: dict[str, Any]) -> None:
    for name in [name for name, value in others.items() if value is not None]:
        advice = ". --require keeps the sites that are built" if name in ("--initial", "--previous") else ""
        raise InputError(f"{name} does not go with --budget{advice}")
    if not spec.variant.is_portfolio:
        raise InputError("--budget needs the solver auto")


def _earlier_plan(graph: Graph, previous: Any) -> tuple[Mask, list[str]]:
    if graph.question != COVER:
        raise InputError(f"--previous is for covers, and not for {graph.question.with_article}")
    plan, lost = as_set(graph, previous, lenient=True)
    favouring(graph, plan)  # it refuses now what it would refuse after the search
    return plan, lost


def _on_cluster(
    graph: Graph, spec: RunSpec, cluster: ChosenCluster, stack: ExitStack
) -> tuple[Executor, "RunOnBoard"]:
    from tivc_dist.lab.cluster.connect import open_cluster
    from tivc_dist.lab.cluster.executor import on_workers
    from tivc_dist.lab.dashboard.board import open_board
    from tivc_dist.lab.dashboard.one_run import RunOnBoard

    prepare(graph, spec, threads=0)
    opened = stack.enter_context(open_cluster(*cluster))
    board = stack.enter_context(open_board(opened.client, graph.name))
    workers = stack.enter_context(on_workers(opened, graph))
    workers.get_ready(graph.csr, spec.variant)
    return workers, RunOnBoard(board, workers.dispatcher, spec.seed, graph.question)
