"""A run whose tasks are on a cluster, as the page shows it."""

from tivc_dist.cluster.dispatch import Dispatcher
from tivc_dist.dashboard.board import Board, Curve, Standing
from tivc_dist.solving.engine import Run, Watch


def showing_run(board: Board, dispatcher: Dispatcher, seed: int) -> Watch:
    standing = board.standings[board.title] = Standing(planned=1)
    whole = Curve(board.title, "whole graph", seed)
    board.recent.append(whole)

    def show(run: Run) -> bool:
        standing.saw(run.shown(run.size), run.shown(run.bound))
        if board.is_due:
            workers = [worker for worker, _ in dispatcher.flying.values()]
            whole.points = [
                *((p.time, run.shown(p.size)) for p in run.trace.points),
                (run.clock.elapsed, run.shown(run.size)),
            ]
            board.live = {
                str(i): Curve(board.title, run.phase, seed, worker.address, plotted=False)
                for i, worker in enumerate(workers)
            }
            board.state = run.stage
            board.counts |= {
                "done": dispatcher.finished,
                "running": len(workers),
                "waiting": dispatcher.waiting,
            }
            board.publish()
        return False

    return show
