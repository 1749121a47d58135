"""What the page shows. The client keeps it, and sends the scheduler a small snapshot once a second."""

import ipaddress
import itertools
import os
import socket
import time
import uuid
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from distributed import Client
from distributed.utils import format_dashboard_link

from tivc_dist.base.console import note
from tivc_dist.lab.cluster.dask_internals import attach_page, on_loop, set_metadata
from tivc_dist.lab.cluster.remote import AsSource
from tivc_dist.lab.dashboard import page
from tivc_dist.model.questions import Question, gap_between

_SHOWN = 200  # rows, so that a snapshot stays small on any cluster
_CURVES = 16  # more could not be told apart
_PALETTE = (
    "#1565c0 #ef6c00 #2e7d32 #c62828 #6a1b9a #00acc1 #795548 #f06292 "
    "#000000 #9e9d24 #90caf9 #ffca28 #81c784 #9e9e9e #ba68c8 #004d40"
)


@dataclass(slots=True)
class Standing:
    """An instance's best so far."""

    question: Question
    planned: int = 0
    done: int = 0
    best: float | None = None
    merged: float | None = None
    bound: float | None = None

    def saw(self, value: float, bound: float) -> None:
        self.best = self.question.best([value, self.best])
        self.bound = self.question.tightest([bound, self.bound])

    def cells(self) -> list[str]:
        best, gap = self.question.best([self.best, self.merged]), ""
        if best is not None and self.bound is not None:
            gap = "optimal" if best == self.bound else f"{gap_between(best, self.bound):.3%}"
        figures = ["" if number is None else f"{number:,}" for number in (self.best, self.merged, self.bound)]
        return [f"{self.done:,}/{self.planned:,}", *figures, gap]


@dataclass
class Curve:
    instance: str
    solver: str
    seed: int
    worker: str = ""
    plotted: bool = True
    rate: float = 0
    points: list[tuple[float, float]] = field(default_factory=list)


class Board:
    def __init__(self, client: Client, title: str) -> None:
        self.client, self.title = client, title
        self.topic = f"tivc-{uuid.uuid4().hex}"
        self.counts = dict.fromkeys(("done", "running", "failed", "waiting"), 0)
        self.state = "starting"
        self.standings: dict[str, Standing] = {}
        self.live: dict[str, Curve] = {}
        self.recent: deque[Curve] = deque(maxlen=_CURVES)
        self.failures: deque[list[str]] = deque(maxlen=_SHOWN)
        self._news: deque[dict[str, Any]] = deque(maxlen=10_000)
        self._due = 0.0
        self._colours: dict[str, str] = {}
        """A label keeps its colour while it is drawn, and no other has it meanwhile."""

    def hear(self, event: tuple[float, dict[str, Any]]) -> None:
        """Takes in a report. The client's event loop calls this with each report of a worker."""
        self._news.append(event[1])

    def finish(self, key: str, curve: Curve) -> None:
        self.live.pop(key, None)
        if curve.points:
            self.recent.append(curve)

    def drop_if_crowded(self, instance: str) -> None:
        """Forgets an instance that is done, where there are more than the page shows."""
        if len(self.standings) > 5 * _SHOWN:
            del self.standings[instance]
            self.recent = deque((curve for curve in self.recent if curve.instance != instance), _CURVES)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def publish(self, *, ended: bool = False) -> None:
        if not (ended or self.is_due):
            return
        self._due = time.monotonic() + 1
        while self._news:
            news = self._news.popleft()
            if (curve := self.live.get(news["key"])) and news.get(
                "instance", curve.instance
            ) in self.standings:
                curve.rate, curve.points = news["rate"], news["points"]
                curve.instance = news.get("instance", curve.instance)
                curve.solver, curve.seed = news["solver"], news["seed"]
                self.standings[curve.instance].saw(curve.points[-1][1], news["bound"])
        if self.client.status == "running":
            sent = on_loop(self.client, self._send(self._snapshot(ended)))
            with suppress(TimeoutError):
                sent.result(timeout=0.5 if ended else 0)

    async def _send(self, snapshot: dict[str, Any]) -> None:
        with suppress(Exception):  # the dispatcher reports a lost scheduler
            await set_metadata(self.client, "tivc", snapshot)

    def _snapshot(self, ended: bool) -> dict[str, Any]:
        live = [] if ended else [c for c in self.live.values() if c.instance in self.standings][:_SHOWN]
        curves = [curve for curve in [*live, *reversed(self.recent)] if curve.points and curve.plotted][
            :_CURVES
        ]
        labels = dict.fromkeys(f"{curve.instance}, {curve.solver}" for curve in curves)
        self._colours = {label: colour for label, colour in self._colours.items() if label in labels}
        free = [colour for colour in _PALETTE.split() if colour not in self._colours.values()]
        self._colours |= zip([label for label in labels if label not in self._colours], free, strict=False)
        shown = dict(itertools.islice(self.standings.items(), 5 * _SHOWN))
        asked = {standing.question for standing in shown.values()}
        question = asked.pop() if len(asked) == 1 else None
        return {
            "set": question.noun if question else "set",
            "worse": question.worse if question else "off",
            "title": self.title,
            "client": self.client.id,
            "time": time.time(),
            "ended": ended,
            "state": self.state,
            "counts": dict(self.counts),
            "instances": [[name, *standing.cells()] for name, standing in shown.items()],
            "workers": [
                [
                    c.worker,
                    f"{c.instance}, {c.solver}, seed {c.seed}",
                    f"{c.points[-1][1]:,}" if c.points else "",
                    f"{c.rate:,.0f}" if c.points else "",
                ]
                for c in live
            ],
            "failures": list(self.failures),
            "curves": [self._line(curve) for curve in curves],
        }

    def _line(self, curve: Curve) -> list[Any]:
        standing = self.standings[curve.instance]
        best = standing.question.best([standing.best, curve.points[-1][1]]) or 1
        label = f"{curve.instance}, {curve.solver}"
        colour = self._colours[label]
        times, sizes = zip(*curve.points, strict=True)
        return [[max(t, 1e-3) for t in times], [100 * abs(size / best - 1) for size in sizes], label, colour]


@contextmanager
def open_board(client: Client, title: str) -> Iterator[Board]:
    board = Board(client, title)
    try:
        place = client.run_on_scheduler(AsSource(attach_page), name=page.PAGE, fill=AsSource(page.fill))
        note(f"dashboard: {_link(client, *place)}")
    except Exception as error:  # whatever is wrong with the page, the runs matter more
        note(f"going on without the TIVC page, which cannot be added to the dashboard: {error}")
    client.subscribe_topic(board.topic, board.hear)
    try:
        yield board
        board.state = "finished"
    except BaseException:
        board.state = "stopped"
        raise
    finally:
        board.counts["waiting"] += board.counts["running"]
        board.counts["running"] = 0
        board.publish(ended=True)
        with suppress(Exception):
            client.unsubscribe_topic(board.topic)


def _link(client: Client, host: str, address: str, port: int) -> str:
    """Returns the link to the page.

    Dask's own link names the scheduler's address, where a dashboard on loopback does not listen.
    """
    if not ipaddress.ip_address(address).is_loopback:
        return client.dashboard_link.removesuffix("status") + page.PAGE
    link = format_dashboard_link(f"[{address}]" if ":" in address else address, port)
    elsewhere = host != socket.gethostname() or "SSH_CONNECTION" in os.environ
    tunnel = f" (from your own machine, after ssh -L {port}:localhost:{port} {host})" if elsewhere else ""
    return link.removesuffix("status") + page.PAGE + tunnel
