"""A run's live line in the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from tivc_dist.base.console import progress
from tivc_dist.engine.engine import Run, Watch


@contextmanager
def showing_progress(title: str) -> Iterator[Watch]:
    with progress(title) as update:

        def show(run: Run) -> bool:
            elapsed, gap = run.clock.elapsed, 1 - run.bound / max(run.size, 1)
            update(
                run.budget.spent(elapsed, run.steps),
                f"{run.stage}, cover {run.shown(run.size):,}, gap {gap:.3%}, {elapsed:.1f} s",
            )
            return False

        yield show
