"""auto beside the plain searches and CHILS, on large graphs of many kinds."""

from argparse import Namespace
from collections.abc import Iterable

from common import arguments, sizes, swept, table
from recipes import OTHERS, TEN, made

import tivc_dist

RIVALS = ["fastvc", "eavc", "tivc", "chils"]


def _race(options: Namespace, names: Iterable[str], limits: Iterable[float]) -> None:
    """Each cell is how much smaller the cover of auto is than the best of its rivals', and which that is."""
    paths, limits = {name: str(made(options, name).resolve()) for name in names}, list(limits)
    lines = {name: [name] for name in paths}
    for limit in limits:
        rows = swept(options, "kinds", list(paths.values()), solvers=["auto", *RIVALS], seeds=1, time=limit)
        rows = [row for row in rows if row["time_limit"] == limit]
        for name, line in lines.items():
            ours = next(row for row in rows if (row["instance"], row["solver"]) == (name, "auto"))
            best, rival = min((size, rival) for rival in RIVALS for size in sizes(rows, name, rival))
            line.append(f"{1 - ours['size'] / best:.3%} ({rival})")
            if limit == limits[-1]:
                line += [ours["size"], f"{ours['elapsed']:.1f} s" if ours["optimal"] else ""]
    table(["Graph", *(f"{limit} s" for limit in limits), "Last cover", "Proved after"], *lines.values())


def ten(options: Namespace) -> None:
    _race(options, TEN, (1, 5, 30))


def others(options: Namespace) -> None:
    _race(options, OTHERS, (1, 5))


def cores(options: Namespace) -> None:
    lines = []
    for name in ("regular-4", "regular-10", "preferential-5"):
        graph = tivc_dist.load(made(options, name))
        found = [
            [tivc_dist.solve(graph, time=5, seed=seed, threads=threads).size for threads in (1, 2)]
            for seed in (1, 2, 3)
        ]
        lines.append([name, *(round(sum(column) / len(column)) for column in zip(*found, strict=True))])
    table(["Mean of three seeds at 5 s", "One thread", "Two threads"], *lines)


if __name__ == "__main__":
    options = arguments(__doc__, "ten", "others", "cores")
    for part in options.parts:
        globals()[part](options)
