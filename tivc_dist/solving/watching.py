"""A run's live line in the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from tivc_dist.base.console import progress
from tivc_dist.solving.engine import Run
from tivc_dist.solving.solve import Watch


@contextmanager
def showing_progress(title: str) -> Iterator[Watch]:
    with progress(title) as update:

        def show(run: Run) -> bool:
            elapsed = run.clock.elapsed
            update(
                run.budget.spent(elapsed, run.steps),
                f"cover {run.size:,}, bound {run.bound:,}, {elapsed:.1f} s",
            )
            return False

        yield show
