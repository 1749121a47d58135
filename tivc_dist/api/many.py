"""One run on each of many graphs."""

import itertools
import operator
import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from tivc_dist.api.calls import SolvingMany
from tivc_dist.api.solving import solve
from tivc_dist.base.console import FewNotes, collected_notes, drawing_progress, progress
from tivc_dist.base.errors import InputError, NoSuchAttribute, describe
from tivc_dist.base.memory import limited
from tivc_dist.base.options import called_with
from tivc_dist.engine.spec import FunctionVariant, RunSpec, Variant
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.several import lines_of_graphs
from tivc_dist.io.problems import read_problem
from tivc_dist.io.store.loading import instance_name
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.model.limits import Limits
from tivc_dist.model.options import Memory
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import question_named
from tivc_dist.output.result import Result


@dataclass(frozen=True)
class Failure:
    """What `solve_many` has in the place of a result. Reading any other attribute raises its error."""

    instance: str
    """The file's name, or else the graph's place in the list, as in graphs[7]."""
    error: str
    """Names the graph and the cause."""
    status: str = "failed"
    """That of a `Result` is "ok"."""

    def __getattr__(self, name: str) -> Any:
        raise NoSuchAttribute(f"there is no {name}: {vars(self).get('error')}")


class _Batch:
    """The graphs of one call, and what has come of each."""

    def __init__(self, call: SolvingMany) -> None:
        self.call, self._say = call, FewNotes("graphs")
        self.results: list[Result | Failure] = []
        self._names: list[str] = []
        graphs = call.graphs
        if isinstance(graphs, str | os.PathLike):
            lines: list[Any] = lines_of_graphs(os.fspath(graphs), vars(call)) or [call.line]
            graphs = [graphs] * len(lines)
        elif not isinstance(graphs, Iterable) or isinstance(graphs, Mapping | bytes):
            raise InputError(f"graphs is a list of graphs or a path, and not a {type(graphs).__name__}")
        else:
            lines = []
        self.total = operator.length_hint(graphs)
        """It is zero for an iterator."""
        self._items = enumerate(zip(graphs, lines or itertools.repeat(call.line), strict=False))

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yields each graph's number and the keywords for it. Without a result, it counts as interrupted."""
        keywords = {name: value for name, value in vars(self.call).items() if name != "graphs"}
        for number, (source, line) in self._items:
            is_path = isinstance(source, str | os.PathLike)
            name = instance_name(source) + f":{line}" * bool(line) if is_path else f"graphs[{number}]"
            self._names.append(name)
            self.results.append(Failure(name, f"{name}: interrupted"))
            yield number, keywords | {"graph": source, "line": line}

    @contextmanager
    def alone(self, number: int) -> Iterator[None]:
        """Sets one graph's work apart. An error within is this graph's failure, and a note gets its name."""
        try:
            with collected_notes() as notes:
                yield
        except Exception as error:  # A user's function may raise anything.
            self.end(number, describe(error))
        for remark in notes:
            self._say(f"{self._names[number]}: {remark.removeprefix('graph: ')}")

    def end(self, number: int, outcome: Result | str) -> None:
        name = self._names[number]
        if isinstance(outcome, str):
            self.results[number] = Failure(name, f"{name}: {outcome}")
            self._say(f"{name} has failed: {outcome}")
        else:
            has_own = name.startswith("graphs[") and outcome.instance != "graph"
            self.results[number] = outcome if has_own else replace(outcome, instance=name)


@called_with(SolvingMany)
def solve_many(call: SolvingMany) -> list[Result | Failure]:
    """Solve each of many graphs as `solve` would, and return the results in their order.

    The limits hold for each graph. With `workers` or `scheduler`, each graph goes to one core of one worker.
    A graph that cannot be read or solved gives a `Failure`, and the others go on. After Ctrl-C, so do those
    that have no result yet.
    """
    variant, on_cluster = Variant.of(call.solver, call.params, call.reduce), call.workers or call.scheduler
    spec, batch = RunSpec(variant, call.seed, call.only(Limits)), _Batch(call)
    question = question_named(call.only(ReadOptions).problem)
    variant.check(question, budget=call.budget is not None, threads=call.threads, cluster=on_cluster)
    runs = _on_cluster(batch, spec) if on_cluster else _in_turn(batch)
    try:
        with drawing_progress(), progress("solving") as update, closing(runs):
            for done, _ in enumerate(runs, 1):
                update(done / max(batch.total, done), f"{done:,} done")
    except KeyboardInterrupt as error:
        if call.raise_on_interrupt:
            error.result = batch.results  # type: ignore[attr-defined]
            raise
        if batch.total:  # An iterator may be slow, or have no end.
            list(batch)
    return batch.results


def _in_turn(batch: _Batch) -> Generator[None, None, None]:
    for number, keywords in batch:
        try:
            with batch.alone(number):
                keywords["raise_on_interrupt"] = True
                batch.end(number, solve(**keywords))
        except KeyboardInterrupt as error:
            if isinstance(best := getattr(error, "result", None), Result):
                batch.end(number, best)
            raise
        yield


def _on_cluster(batch: _Batch, spec: RunSpec) -> Generator[None, None, None]:
    from tivc_dist.lab.cluster.connect import open_cluster
    from tivc_dist.lab.sweeping.spreading import solve_each

    call = batch.call
    if call.callback is not None:
        raise InputError("a callback cannot follow runs that are on workers. Leave out one of the two")
    if isinstance(spec.variant, FunctionVariant):
        spec.variant.function.check_portable()

    def problems() -> Iterator[tuple[int, Problem | None]]:
        for number, keywords in batch:
            problem = None
            with batch.alone(number), limited(call.memory):
                problem = read_problem(keywords["graph"], keywords)
            yield number, problem

    with open_cluster(*ClusterSettings().overridden(call)) as cluster:
        for number, outcome in solve_each(cluster, problems(), spec, call.only(Memory).memory):
            batch.end(number, outcome)
            yield
