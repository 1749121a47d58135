"""Table 2 of the TIVC paper, as the published reference."""

import csv
import functools
from importlib import resources

from tivc_dist.io.store.loading import folded_name

CITATION = (
    "Zhang, Wang, Liu and Zhu, TIVC: An Efficient Local Search Algorithm for Minimum Vertex "
    "Cover in Large Graphs, "
    "Sensors 23(18), 7831, 2023, doi:10.3390/s23187831"
)


@functools.cache
def published_minima() -> dict[str, dict[str, int]]:
    """Returns the smallest of ten runs of 1000 s, by instance and solver."""
    text = resources.files("tivc_dist.lab.report").joinpath("paper_table2.csv").read_text("utf-8")
    minima: dict[str, dict[str, int]] = {}
    for row in csv.DictReader(text.splitlines()):
        if row["min"].isdecimal():
            minima.setdefault(row["instance"], {})[row["solver"]] = int(row["min"])
    return minima


def published_for(name: str) -> dict[str, int]:
    return {folded_name(known): row for known, row in published_minima().items()}.get(folded_name(name), {})
