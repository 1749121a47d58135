"""What every question is given beside its problem."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from tivc_dist.engine.executor import Executor
from tivc_dist.engine.open_proofs import OpenProofs
from tivc_dist.engine.spec import RunSpec
from tivc_dist.model.limits import Limits
from tivc_dist.reductions.lift import Reduction

if TYPE_CHECKING:
    from tivc_dist.engine.tracker import Tracker

Listener = Callable[["Tracker"], str | None]
"""It is called every few milliseconds, and can end the run by returning a reason."""


class Context(NamedTuple):
    """The solver with its limits, the executor that does its work, and the listeners that follow it.

    Callbacks, checkpoints and the dashboard are listeners, and a cluster is an executor. So a question that
    keeps a `Tracker` on its context has all of them.
    """

    spec: RunSpec
    executor: Executor
    listeners: Sequence[Listener] = ()
    stored: Reduction | None = None
    """A reduction of the problem's graph that was made earlier."""
    proofs: OpenProofs | None = None
    """With it, tree searches go on from what an earlier run has saved."""

    def part(self, limits: Limits, *listeners: Listener) -> "Context":
        """Returns the context of a search within this run, on another graph and with limits of its own."""
        return Context(replace(self.spec, limits=limits, certified=False), self.executor, listeners)


def interrupting(condition: Callable[[], bool]) -> Listener:
    return lambda _: "interrupted" if condition() else None
