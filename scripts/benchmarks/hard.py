"""Small hard graphs: PACE 2019, BHOSLIB and the second DIMACS Challenge."""

import re
from argparse import Namespace
from pathlib import Path

from common import arguments, best_known, swept, table


def _known(options: Namespace, folder: str) -> dict[str, dict[str, str]]:
    rows = (row for row in best_known(options) if row["file"].startswith(folder))
    return {re.sub(r"\.(gr|mis).*", "", Path(row["file"]).name): row for row in rows}


def _against_best(options: Namespace, folder: str, seconds: float) -> None:
    known = _known(options, folder)
    rows = swept(options, folder, list(known), solvers=["auto"], seeds=1, time=options.seconds or seconds)
    lines = [
        [
            row["instance"],
            known[row["instance"]]["status"],
            row["size"] - int(known[row["instance"]]["best_cover_ignoring_loops"]),
            f"{row['time_to_best']:.1f}",
            f"{row['elapsed']:.1f}" if row["optimal"] else "",
        ]
        for row in rows
    ]
    table(["Graph", "The best known is", "Above it", "Found after, s", "Proved after, s"], *sorted(lines))


def pace(options: Namespace) -> None:
    _against_best(options, "pace", 10)


def classic(options: Namespace) -> None:
    _against_best(options, "hard", 60)


def numvc(options: Namespace) -> None:
    rows = swept(options, "numvc", ["frb30-15-1", "frb45-21-1"], solvers=["numvc"], seeds="1-10", time=60)
    for name, optimum in (("frb30-15-1", 420), ("frb45-21-1", 900)):
        times = sorted(
            row["time_to_best"] for row in rows if (row["instance"], row["size"]) == (name, optimum)
        )
        print(
            f"{name}: {optimum} on {len(times)} of 10 seeds, after {', '.join(f'{t:.1f}' for t in times)} s"
        )


if __name__ == "__main__":
    options = arguments(__doc__, "pace", "classic", "numvc")
    for part in options.parts:
        globals()[part](options)
