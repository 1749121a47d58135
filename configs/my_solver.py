"""A solver of your own: tivc solve road:20000 --solver configs/my_solver.py:search --param tries=50"""

import numpy as np


def search(task):
    """Drops a random vertex from the cover, and keeps the change unless the cover gets dearer."""
    random, cover = np.random.default_rng(task.seed), task.cover
    weights = np.ones(len(cover), int) if task.weights is None else task.weights

    def neighbours(v):
        return task.indices[task.indptr[v] : task.indptr[v + 1]]

    task.offer(cover)  # A run's result is the best of its own offers, so the start is offered too.
    while not task.stopped():
        gained = 0
        for v in random.choice(np.flatnonzero(cover), task.params.get("tries", 1000)):
            joining = neighbours(v)[~cover[neighbours(v)]]  # these must cover the edges of v instead
            if not cover[v] or weights[joining].sum() > weights[v]:
                continue
            cover[v], cover[joining] = False, True
            gained += weights[v] - weights[joining].sum()
            for u in joining:
                for w in neighbours(u):
                    if cover[w] and cover[neighbours(w)].all():  # w is no longer needed
                        cover[w] = False
                        gained += weights[w]
        if gained:
            task.offer(cover)
