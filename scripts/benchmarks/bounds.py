"""How near the lower bound of auto comes, with and without a gap to stop at."""

from argparse import Namespace

from common import arguments, swept, table

RUNS = (
    (["NY", "NE"], {"time": 30}),
    (["delaunay:1048576", "cubic:1048576"], {"time": 60}),
    (["delaunay:1048576"], {"time": 60, "gap": 1}),
    (["cubic:1048576"], {"time": 60, "gap": 2.5}),
)


def gaps(options: Namespace) -> None:
    for names, limits in RUNS:
        rows = swept(options, "bounds", names, solvers=["auto"], seeds=1, **limits)
    lines = [
        [
            row["instance"],
            f"{row['time_limit']:g} s" + (f", `--gap {row['gap_limit']:g}`" if row["gap_limit"] else ""),
            f"{row['elapsed']:.0f}",
            row["size"],
            row["lower_bound"],
            f"{1 - row['lower_bound'] / row['size']:.3%}",
        ]
        for row in rows
    ]
    table(["Graph", "Limits", "Seconds", "Cover", "Bound", "Gap"], *sorted(lines))


if __name__ == "__main__":
    gaps(arguments(__doc__, "gaps"))
