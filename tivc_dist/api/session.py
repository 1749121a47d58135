"""All that surrounds one run: its threads or its cluster, its listeners, and the files that it writes."""

from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from tivc_dist.api.calls import Running
from tivc_dist.base.files import replacing
from tivc_dist.base.places import place
from tivc_dist.base.signals import interruption
from tivc_dist.engine.context import Context, Listener, interrupting
from tivc_dist.engine.executor import Executor
from tivc_dist.engine.resources import own_threads, prepare
from tivc_dist.engine.spec import RunSpec
from tivc_dist.lab.cluster.settings import ClusterSettings
from tivc_dist.model.options import Destination, PathLike
from tivc_dist.model.problem import Problem
from tivc_dist.output.checkpoint import Checkpoint, is_long
from tivc_dist.output.progress import Callback, showing_progress
from tivc_dist.output.result import Result
from tivc_dist.output.set_file import SetFile

if TYPE_CHECKING:
    from tivc_dist.lab.dashboard.one_run import RunOnBoard


class Session:
    """Making one refuses what cannot work. Entering it starts the threads or the cluster, off the clock."""

    def __init__(
        self, problem: Problem, spec: RunSpec, call: Running, certificate: PathLike | None = None
    ) -> None:
        self._call, self._spec, self._stack = call, spec, ExitStack()
        self._on_cluster = call.workers is not None or call.scheduler is not None
        features = {
            "budget": problem.budget is not None,
            "weights": problem.graph.weights,
            "cluster": self._on_cluster,
        }
        spec.variant.check(
            problem.question, **features, certificate=spec.certified, threads=spec.limits.threads
        )
        self._file = SetFile(problem, call.only(Destination))
        self._certificate = None if certificate is None else place(certificate)
        self._file.check_beside(self._certificate)
        self._checkpoint = (
            Checkpoint(problem, spec, self._file) if self._on_cluster or is_long(spec) else None
        )
        self._shown: RunOnBoard | None = None
        self.problem = self._checkpoint.resumed() if self._checkpoint else problem
        """It starts from what a killed run has saved, if there is such a set."""

    def __enter__(self) -> Self:
        problem, callback = self.problem, self._call.callback
        told = None if callback is None else Callback(callback, problem)
        with ExitStack() as stack:
            progress = stack.enter_context(showing_progress(problem.name))
            if self._on_cluster:
                self.executor = self._workers(stack)
            else:
                self.executor = stack.enter_context(own_threads(problem.graph, self._spec))
            self._interrupted = stack.enter_context(interruption())
            listeners: list[Listener | None] = [
                progress,
                self._shown,
                interrupting(self._interrupted.is_set),
                self._checkpoint,
                told,
            ]
            proofs = self._checkpoint.proofs if self._checkpoint else None
            self.context = Context(self._spec, self.executor, list(filter(None, listeners)), proofs=proofs)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def _workers(self, stack: ExitStack) -> Executor:
        from tivc_dist.lab.cluster.connect import open_cluster
        from tivc_dist.lab.cluster.executor import on_workers
        from tivc_dist.lab.dashboard.board import open_board
        from tivc_dist.lab.dashboard.one_run import RunOnBoard

        graph, spec = self.problem.graph, self._spec
        prepare(graph, spec, threads=0)
        opened = stack.enter_context(open_cluster(*ClusterSettings().overridden(self._call)))
        board = stack.enter_context(open_board(opened.client, graph.name))
        workers = stack.enter_context(on_workers(opened, graph))
        workers.get_ready(graph.csr, spec.variant)
        self._shown = RunOnBoard(board, workers.dispatcher, spec.seed, self.problem.scale.question)
        return workers

    def hand_over(self, result: Result) -> Result:
        """Frees the workers, and writes the set before the certificate, for which there may be no room."""
        if self._shown:
            self._shown.end(result)
        self._stack.close()
        is_cut_short = result.stopped == "interrupted"
        if self._checkpoint and is_cut_short and (self._on_cluster or self._checkpoint.has_proofs):
            self._checkpoint.save(result._mask)
            self._checkpoint = None
        self._file.write(result._mask, result._bound)
        if self._certificate:
            with replacing(self._certificate) as temporary, temporary.open("wb") as file:
                result._write_certificate(file, packed=self._certificate.suffix == ".gz")
            result = replace(result, _outcome=replace(result._outcome, proof=None))
        if self._checkpoint:
            self._checkpoint.discard()
        if self._call.raise_on_interrupt and self._interrupted.is_set():
            error = KeyboardInterrupt()
            error.result = result  # type: ignore[attr-defined]
            raise error
        return result
