"""A run that consists of other runs, each on a problem of its own. Its listeners see one run."""

from collections.abc import Callable
from dataclasses import replace

from tivc_dist.base.arrays import Mask
from tivc_dist.engine.context import Context
from tivc_dist.engine.trace import Trace
from tivc_dist.engine.tracker import Tracker
from tivc_dist.model.answers import Outcome, Use
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Problem

Run = Callable[[Problem, Context], Outcome]


class Stages(Tracker):
    """Each stage begins with the answer of the one before, so the latest answer is always the best."""

    def __init__(self, problem: Problem, context: Context, run: Run) -> None:
        super().__init__(context, problem.scale)
        self._run, self._snapshot = run, super().snapshot

    def snapshot(self) -> Callable[[], Mask]:
        return self._snapshot()

    def hold(self, answer: Mask, cost: int | None = None, bound: int = 0) -> None:
        """Takes an answer that no stage is working on. `cost` and `bound` are those of a cover, in units."""
        self._snapshot = lambda: lambda: answer
        self._reach(self.clock.elapsed, self.steps, self.size if cost is None else cost)
        self._prove(bound)

    @property
    def rest(self) -> Limits:
        """What is left of the limits. The target and the gap are for this run to notice."""
        limits = self.spec.limits
        time, steps = limits.time and max(self.seconds_left, 0), limits.steps and self.steps_left
        return replace(limits, time=time, steps=steps, target=None, gap=None)

    def follow(self, problem: Problem, context: Context, factor: int = 1, *, proves: bool = True) -> Outcome:
        """Runs a stage in which `factor` units make one of this run's. If it `proves`, its bounds count."""
        steps_before, rounding = self.steps, 0 if self.scale.question.maximises else factor - 1

        def relay(stage: Tracker) -> str:
            began, best = self.clock.elapsed - stage.clock.elapsed, stage.trace.points[-1]
            self.steps, self._snapshot = steps_before + stage.steps, stage.snapshot
            self.one_pass = stage.one_pass
            if stage.phase != "done":
                self.phase, self.done, self.total = stage.phase, stage.done, stage.total
            if stage.has_answer and not self.has_answer:
                self.trace = Trace()
            self.has_answer = stage.has_answer
            self._reach(began + best.time, steps_before + best.step, (best.size + rounding) // factor)
            self._prove((stage.bound + rounding) // factor if proves else 0)
            self.last_gain = began + stage.last_gain
            return self.stopped()

        outcome = self._run(problem, context._replace(listeners=[relay]))
        self.hold(outcome.answer)
        for name, turns, seconds, gained, proved in outcome.methods:
            use = self.uses.get(name, Use(name))
            gained, proved = use.gained + gained // factor, use.proved + proved // factor * proves
            self.uses[name] = Use(name, use.turns + turns, use.seconds + seconds, gained, proved)
        return outcome

    def _reason(self, size: int) -> str:
        """Returns why the run is over, if it is.

        A proof of the cost need not end the run, and each stage watches its own time and steps.
        """
        return self.limits.reached(size, self.bound)

    def end(self, answer: Mask, otherwise: str) -> Outcome:
        """Ends the run. `otherwise` is why, unless a listener or a limit of its own has ended it."""
        self.hold(answer)
        stopped = self.stopped() or otherwise
        self.finish()
        return self.outcome(answer, stopped)
