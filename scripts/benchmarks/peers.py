"""auto beside CHILS and ReduMIS, one core each."""

import itertools
import statistics
from argparse import Namespace
from typing import Any

from common import arguments, sizes, swept, table

GRAPHS = (
    "NY COL FLA NE delaunay_n16 wing t60k fe_body wave cnr-2000 as-22july06 cond-mat-2005 "
    "soc-Epinions1 soc-Slashdot0902 luxembourg_osm"
)
LARGE = ["FLA", "NE", "delaunay:1048576", "cubic:1048576"]


def _spread(found: list[int], runs: int) -> str:
    if not found:
        return "no answer"
    return (
        f"{found[0]:,}"
        + f" to {found[-1]:,}" * (found[0] < found[-1])
        + f" ({len(found)} of {runs})" * (len(found) < runs)
    )


def _compare(names: list[str], rows: list[dict[str, Any]], header: list[str]) -> None:
    lines = []
    for name in names:
        ours = [row for row in rows if (row["instance"], row["solver"]) == (name, "auto")]
        proved = [row["elapsed"] for row in ours if row["optimal"]]
        proof = f"{len(proved)} of {len(ours)}, in {statistics.median(proved):.2f} s" if proved else ""
        found = [_spread(sizes(rows, name, solver), len(ours)) for solver in ("auto", "chils", "redumis")]
        lines.append([name, *found, min(row["lower_bound"] for row in ours), proof])
    table(["Graph", *header, "Bound", "Proved optimal"], *lines)


def same_time(options: Namespace) -> None:
    rows = swept(options, "peers", GRAPHS.split(), solvers=["auto", "chils", "redumis"], seeds="1-3", time=10)
    _compare(GRAPHS.split(), rows, ["`auto`", "CHILS", "ReduMIS"])


def sooner(options: Namespace) -> None:
    """A sweep has one time limit, so short sweeps take turns."""
    for name, seed in itertools.product(LARGE, (1, 2)):
        swept(options, "sooner", [name], solvers=["auto", "tivc"], seeds=[seed], time=6)
        rows = swept(options, "sooner", [name], solvers=["chils", "redumis"], seeds=[seed], time=60)
    _compare(LARGE, rows, ["`auto`, 6 s", "CHILS, 60 s", "ReduMIS, 60 s"])
    _plot(rows, options)


def _plot(rows: list[dict[str, Any]], options: Namespace) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 6), layout="constrained")
    for name, panel in zip(LARGE, figure.subplots(2, 2).flat, strict=True):
        runs = [row for row in rows if row["instance"] == name and row["status"] == "ok"]
        best = min(row["size"] for row in runs)
        for row in runs:
            colour = f"C{['auto', 'tivc', 'chils', 'redumis'].index(row['solver'])}"
            if row["stopped"] == "exit":  # a peer tells only its final cover
                panel.plot(row["time_limit"], row["size"] - best, "o", color=colour, label=row["solver"])
            else:
                times = [point["time"] for point in row["trace"]] + [row["elapsed"]]
                excess = [point["size"] - best for point in row["trace"]] + [row["size"] - best]
                panel.step(times, excess, where="post", color=colour, label=row["solver"])
        panel.set(title=name, xscale="log", yscale="symlog", xlim=(0.03, 100), ylim=(-0.5, 1e5))
        panel.set(xlabel="seconds", ylabel=f"vertices above {best:,}")
    handles = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(options.work / "size-against-time.png", dpi=100)


if __name__ == "__main__":
    options = arguments(__doc__, "same_time", "sooner")
    for part in options.parts:
        globals()[part](options)
