"""A run whose tasks are on a cluster, as the page shows it."""

from tivc_dist.base.amounts import plain
from tivc_dist.engine.tracker import Tracker
from tivc_dist.lab.cluster.dispatch import Dispatcher
from tivc_dist.lab.dashboard.board import Board, Curve, Standing
from tivc_dist.model.questions import Question
from tivc_dist.output.result import Result


class RunOnBoard:
    """The counts are those of the run's tasks."""

    def __init__(self, board: Board, dispatcher: Dispatcher, seed: int, question: Question) -> None:
        self._board, self._dispatcher = board, dispatcher
        self._standing = board.standings[board.title] = Standing(question, planned=1)
        self._curve = Curve(board.title, "whole graph", seed)
        board.recent.append(self._curve)

    def __call__(self, state: Tracker) -> None:
        board, dispatcher = self._board, self._dispatcher
        if board.is_due:
            self._standing.saw(state.scale.shown(state.size), state.scale.shown(state.bound))
            points = [(point.time, state.scale.shown(point.size)) for point in state.trace.points]
            self._curve.points = [*points, (state.clock.elapsed, state.scale.shown(state.size))]
            board.live = {
                str(i): Curve(board.title, state.phase, self._curve.seed, worker.address, plotted=False)
                for i, (worker, _) in enumerate(dispatcher.flying.values())
            }
            board.state = state.stage
            board.counts |= {
                "done": dispatcher.finished,
                "running": len(board.live),
                "waiting": dispatcher.waiting,
            }
            board.publish()

    def end(self, result: Result) -> None:
        """Tasks that were under way or waiting are dropped with the end of the run."""
        self._standing.done = 1
        self._standing.saw(plain(result._value), plain(result._bound))
        points = [(point.time, plain(point.size)) for point in result.trace]
        self._curve.points = [*points, (result.elapsed, plain(result._value))]
        self._board.counts |= {"done": self._dispatcher.finished, "running": 0, "waiting": 0}
