"""Small hard graphs: PACE 2019 and BHOSLIB."""

from argparse import Namespace
from pathlib import Path

from common import arguments, best_known, sizes, swept, table


def pace(options: Namespace) -> None:
    known = {
        Path(row["file"]).name.split(".")[0]: row
        for row in best_known(options)
        if row["file"].startswith("pace")
    }
    rows = swept(options, "pace", list(known), solvers=["auto"], seeds=1, time=10)
    optima = {
        name: int(row["best_cover_ignoring_loops"])
        for name, row in known.items()
        if row["status"] == "optimal"
    }
    missed = [
        f"{row['instance']} (+{row['size'] - optima[row['instance']]})"
        for row in rows
        if row["size"] > optima.get(row["instance"], row["size"])
    ]
    print(
        f"{len(optima)} known optima. Missed: {missed or 'none'}. "
        f"Proved {sum(row['optimal'] for row in rows)} of {len(rows)}\n"
    )
    _against_numvc(
        options, [name for name in known if name not in optima] + ["frb30-15-1", "frb45-21-1", "frb53-24-1"]
    )


def _against_numvc(options: Namespace, names: list[str]) -> None:
    swept(options, "hard", names, solvers=["auto"], seeds="1-3", time=10)
    rows = swept(options, "hard", names, solvers=["numvc"], seeds="1-3", time=5)
    lines = [
        [
            name,
            *(", ".join(f"{size:,}" for size in sizes(rows, name, solver)) for solver in ("auto", "numvc")),
        ]
        for name in names
    ]
    table(["Graph", "`auto`, 10 s", "`numvc`, 5 s"], *lines)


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
    options = arguments(__doc__, "pace", "numvc")
    for part in options.parts:
        globals()[part](options)
