"""Reading a graph in every way and with every kind of id (`ways`), and one of 24 million vertices (`huge`).

With TIVC_BASELINE set to a checkout of another release, that release is timed beside each figure of `ways`.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet as pq

WAYS = ("array", "frame", "csv", "parquet")


def edge_table(vertices: int, ids: str) -> Any:
    """Each vertex has about 2.6 neighbours with near numbers, as in a road network. The rows are in order."""
    rng = np.random.default_rng(1)
    first = np.arange(vertices * 13 // 10) % vertices
    first.sort()
    ends = first, (first + rng.integers(1, 50, len(first))) % vertices
    # The ids come in runs of eight. Scattered ones lie anywhere below 12 billion, and give the same graph.
    runs, within = rng.permutation(vertices // 8).repeat(8), np.arange(vertices) % 8
    names = runs * 8 + within if ids == "dense" else runs * (12 * 10**9 // (vertices // 8)) + within * 3
    columns = [pa.array(names[end]) for end in ends]
    if ids == "text":
        columns = [pa.compute.utf8_replace_slice(c.cast(pa.string()), 0, 0, "doc-") for c in columns]
    return pa.table(columns, ["source", "target"])


def seconds_here(way: str, path: Path, repeats: int) -> float:
    """Returns the best time without the cache. `arrow` is what pyarrow takes to read and number text."""
    from tivc_dist.io.formats.options import ReadOptions
    from tivc_dist.io.store.loading import open_graph

    given: Any = path.with_suffix(".csv") if way == "csv" else path
    if way in ("array", "frame"):
        given = pq.read_table(path).to_pandas()
        given = given.to_numpy() if way == "array" else given
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        if way == "arrow":
            pa.chunked_array(
                [c for column in pq.read_table(path).columns for c in column.chunks]
            ).dictionary_encode()
        else:
            open_graph(given, ReadOptions(), cache=False)
        times.append(time.perf_counter() - start)
    return min(times)


def converting(path: Path) -> str:
    from common import TIVC, measured

    runs = [measured(*TIVC, "convert", path, "-o", path.parent / "edges.zarr", "-q") for _ in range(3)]
    return f"{min(run.seconds for run in runs):.1f}"


def seconds(way: str, path: Path, repeats: int) -> str:
    figures = []
    for tree in [
        Path(__file__).parents[2],
        *filter(None, [way != "arrow" and os.environ.get("TIVC_BASELINE")]),
    ]:
        command = [sys.executable, __file__, "time", way, str(path), str(repeats)]
        done = subprocess.run(
            command, env=os.environ | {"PYTHONPATH": str(tree)}, check=True, capture_output=True
        )
        figures.append(f"{float(done.stdout):.3g}")
    return figures[0] + "".join(f" ({figure})" for figure in figures[1:])


def written(folder: Path, vertices: int, ids: str) -> Path:
    path = folder / f"edges-{vertices}-{ids}.parquet"
    if not path.exists():
        pq.write_table(table := edge_table(vertices, ids), path)
        with path.with_suffix(".csv").open("wb") as stream:
            stream.write(b"source,target\n")
            bare = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(table, stream, bare)
    return path


def main() -> None:
    from common import arguments

    options = arguments(__doc__, "ways", "huge")
    if "ways" in options.parts:
        print("| Vertices | Ids |", " | ".join(WAYS), "| pyarrow |\n| ---: | --- |" + " ---: |" * 5)
        for vertices, repeats in ((104, 30), (3_000_000, 2)):
            for ids in ("dense", "scattered", "text"):
                path = written(options.work, vertices, ids)
                figures = [seconds(way, path, repeats) for way in WAYS]
                figures.append(seconds("arrow", path, repeats) if ids == "text" else "")
                print(f"| {vertices:,} | {ids} |", " | ".join(figures), "|", flush=True)
    for ids in ("dense", "scattered") if "huge" in options.parts else ():
        path = written(options.work, 24_000_000, ids)
        figures = [f"{each.suffix} {converting(each)} s" for each in (path.with_suffix(".csv"), path)]
        print(f"converting 24,000,000 vertices with {ids} ids:", *figures, flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["time"]:
        print(seconds_here(sys.argv[2], Path(sys.argv[3]), int(sys.argv[4])))
    else:
        main()
