"""Notes and progress for the person at the terminal. Both go to stderr."""

import html
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

log = logging.getLogger("tivc_dist")
_show_progress = ContextVar("show_progress", default=False)
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)

_DELAY = 0.3  # quick work gets no bar
_LOG_INTERVAL = 10.0  # seconds, at least, between two lines of progress in a log
_drawing = threading.Lock()


def note(message: str) -> None:
    """Tell the user something that affects the answer. Programs silence the `tivc_dist` logger."""
    if (collected := _collected.get()) is not None:
        collected.append(message)
    else:
        log.warning(printable_lines(message))


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Keep this thread's notes back, as on a worker, whose stderr nobody reads."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


class FewNotes:
    """Passes on the first notes about many things of one kind, of which more would bury all else."""

    MOST = 20

    def __init__(self, things: str) -> None:
        self._things, self._said = things, 0

    def __call__(self, message: str) -> None:
        self._said += 1
        if self._said <= self.MOST + 1:
            note(message if self._said <= self.MOST else f"further notes on {self._things} are left out")


def printable(text: str) -> str:
    """Returns users' text without the control characters that would act on a terminal or break a table."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.0f} s"


def byte_size(size: float) -> str:
    for unit, length in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if size >= length:
            return f"{size / length:.1f} {unit}"
    return f"{size / 1e3:.1f} kB"


class _Bar:
    """A bar in a terminal; in a log, a line now and then that grows rarer with time."""

    def __init__(self, title: str) -> None:
        self.title = printable(title)
        self.started = time.monotonic()
        self.terminal = sys.stderr.isatty()
        self.due = self.started + (_DELAY if self.terminal else _LOG_INTERVAL)
        self.display: Any = None

    def update(self, fraction: float | None, detail: str = "") -> None:
        if (now := time.monotonic()) >= self.due:
            with suppress(OSError):  # nobody reads it any more, and the work goes on
                self._show(now, fraction, detail)

    def _show(self, now: float, fraction: float | None, detail: str) -> None:
        if self.terminal:
            self._draw(fraction, detail)
            self.due = now + 0.1
        else:
            share = "" if fraction is None else f"{min(fraction, 1):.0%} "
            print(f"{self.title}: {share}{detail}".rstrip(), file=sys.stderr, flush=True)
            self.due = now + max(_LOG_INTERVAL, (now - self.started) / 20)

    def _draw(self, fraction: float | None, detail: str) -> None:
        if self.display is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

            self.display = Progress(
                TextColumn("{task.description}", markup=False),
                BarColumn(bar_width=16),
                TaskProgressColumn(),
                TextColumn("{task.fields[detail]}", markup=False),
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
            )
            self.task = self.display.add_task(self.title, total=None if fraction is None else 1, detail="")
            self.display.start()
        self.display.update(self.task, completed=fraction or 0, detail=detail, refresh=True)

    def close(self) -> None:
        if self.display is not None:
            self.display.stop()


class _NotebookBar(_Bar):
    """An HTML element in the cell's output. It needs no widgets, and leaves nothing behind."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.terminal, self.due = True, self.started + _DELAY

    def _draw(self, fraction: float | None, detail: str) -> None:
        value = "" if fraction is None else f' value="{min(fraction, 1):.3f}"'
        text = f"{html.escape(self.title)} <progress{value}></progress> {html.escape(detail)}"
        bundle = {"text/html": f"<div>{text}</div>", "text/plain": f"{self.title}: {detail}"}
        if self.display is None:
            self.display = sys.modules["IPython.display"].display(bundle, raw=True, display_id=True)
        else:
            self.display.update(bundle, raw=True)

    def close(self) -> None:
        if self.display is not None:
            self.display.update({"text/html": "", "text/plain": ""}, raw=True)


def _in_notebook() -> bool:
    """Tells whether a notebook can show a bar.

    Only the thread that runs the cell may draw, and not a Dask worker within the same process.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    return hasattr(shell, "kernel") and threading.current_thread() is threading.main_thread()


@contextmanager
def drawing_progress() -> Iterator[None]:
    """Lets the code within draw progress bars.

    The command line and sweeps draw bars. A plain library call draws one only in a notebook.
    """
    token = _show_progress.set(log.isEnabledFor(logging.WARNING))
    try:
        yield
    finally:
        _show_progress.reset(token)


@contextmanager
def progress(title: str) -> Iterator[Callable[..., None]]:
    """Yield `update(fraction, detail)`. Only the outermost of nested bars is drawn."""
    notebook = _in_notebook() and log.isEnabledFor(logging.WARNING)
    if not (notebook or _show_progress.get()) or not _drawing.acquire(blocking=False):
        yield lambda *_: None
        return
    bar = _NotebookBar(title) if notebook else _Bar(title)
    try:
        yield bar.update
    finally:
        bar.close()
        _drawing.release()
