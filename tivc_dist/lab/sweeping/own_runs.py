"""A run of a user's function or program within a sweep.

It happens in a child process, because a thread that never returns cannot be ended, and a crash in compiled
code would take the worker with it. The child sends news while it runs, and then its answer.
"""

import math
import os
import random
import sys
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.errors import CoverError, TivcError
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.tracker import Tracker
from tivc_dist.lab.sweeping.children import Children, has_company
from tivc_dist.lab.sweeping.config import ExternalVariant
from tivc_dist.lab.sweeping.external import run_external
from tivc_dist.lab.sweeping.runs import Commission, Finished, finished, run_here
from tivc_dist.lab.warm import exercise
from tivc_dist.methods.user.function import forget_modules
from tivc_dist.methods.user.method import GRACE_SECONDS, THREAD_NAME
from tivc_dist.output.progress import news_of

SILENT_SECONDS = 60.0
"""Without a time limit, a function that does not call `stopped` for so long is taken to be stuck."""
_START_SECONDS = 600.0  # for importing the function, and for opening the graph on a slow disk
_NEWS_SECONDS, _LISTENING_SECONDS = 1.0, 0.5


class _Answer(NamedTuple):
    outcome: Finished | str
    """A text is the cause of a failure."""
    is_clean: bool
    """Whether the run has left nothing behind, so that the child can do another."""


def run_in_child(
    order: Commission,
    memory: int | None,
    cancelled: Callable[[], bool],
    tell: Callable[[Any], None],
) -> Finished:
    """Does a run in a child process. `tell` is given the child's news for the dashboard."""
    spec = order.spec
    limits = [limit for limit in (spec.limits.time, spec.limits.stall) if limit is not None]
    patience, start = min(limits) + 2 * GRACE_SECONDS if limits else SILENT_SECONDS, _START_SECONDS
    if isinstance(spec.variant, ExternalVariant):  # The child itself holds a program to its limit.
        patience = start = math.inf
    with _children.borrowed() as (child, keep):
        due, message = time.monotonic() + start, None
        try:
            child.talk.send((order, memory, patience, Path.cwd(), sys.path, dict(os.environ)))
            while not isinstance(message, _Answer):
                if cancelled() or time.monotonic() > due:
                    raise CoverError(_never_returned(spec, patience))
                if child.talk.poll(_LISTENING_SECONDS) and isinstance(message := child.talk.recv(), dict):
                    due = time.monotonic() + patience
                    tell(message)
        except (EOFError, ConnectionError):
            cause = child.ending() or f"{spec.variant.solver} ended its process instead of returning"
            raise CoverError(cause) from None
        if message.is_clean:
            keep()
    if isinstance(message.outcome, str):
        raise CoverError(message.outcome)
    return message.outcome


def _never_returned(spec: RunSpec, seconds: float) -> str:
    return (
        f"{spec.variant.solver} neither returned nor called task.stopped() for {seconds:g} s, and was killed"
    )


def _load_kernels() -> None:
    exercise(Variant.of("fastvc"))


def _do_run(talk: Connection) -> bool:
    """Does one run. This runs in the child.

    Each run finds the function's module, and the global random numbers, as if they were new.
    """
    order, memory, patience, folder, sys.path[:], environment = talk.recv()
    spec = order.spec
    due, steps, stepped, searching, is_silent = 0.0, 0, 0.0, False, False

    def send_news(state: Tracker) -> None:
        """News also goes out just before the function is called, since that starts the parent's patience."""
        nonlocal due, steps, stepped, searching, is_silent
        if state.steps != steps or state.phase != "searching":
            steps, stepped = state.steps, state.clock.elapsed
        if is_silent := state.clock.elapsed > stepped + patience:
            raise CoverError(_never_returned(spec, patience))
        searching |= state.phase == "searching"
        if searching and time.monotonic() >= due:
            due = time.monotonic() + min(_NEWS_SECONDS, patience / 3)
            talk.send(news_of(state))

    outcome: Finished | str
    try:
        os.chdir(folder)
        os.environ.update(environment)
        if isinstance(spec.variant, ExternalVariant):
            result = run_external(order.instance.problem(), spec, talk.send)
        else:
            forget_modules()
            random.seed()
            np.random.seed()
            spec.variant.function.load()
            result = run_here(order.instance.problem(), spec, memory, [send_news], lambda: False)
        outcome = finished(result, order.certified)
    except TivcError as error:
        outcome = str(error)
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        outcome = f"{type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
    if any(thread.name == THREAD_NAME for thread in threading.enumerate()) and not is_silent:
        outcome = (
            f"{spec.variant.solver} had not returned {GRACE_SECONDS:g} s after its limit, and was killed"
        )
    is_clean = isinstance(outcome, Finished) and threading.active_count() == 1 and not has_company()
    talk.send(_Answer(outcome, is_clean))
    return is_clean


_children = Children(_do_run, _load_kernels)
