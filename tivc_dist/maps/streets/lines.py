"""What a map knows about its edges: their shapes and their names."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.graph.labels import TextLabels

_FIELDS = ("points", "path", "spans", "ends", "tips", "name")
_OF_EACH_LINE = ("spans", "ends", "tips", "name")
STREET_TYPES = {
    "street_points": np.float64,
    "street_path": np.int32,
    "street_spans": np.int32,
    "street_ends": np.int32,
    "street_tips": np.int32,
    "street_name": np.int32,
    "street_name_offsets": np.int64,
    "street_name_text": np.uint8,
}
"""Of the arrays that a store keeps."""


@dataclass(frozen=True, eq=False)
class Streets:
    """A line is a stretch of road with one name and no vertex inside. An edge has one line or several."""

    points: Array
    path: Array
    """The points of all lines in a row."""
    spans: Array
    """Each line's first and last place in `path`."""
    ends: Array
    """The edge or loop that the line belongs to. Both are -1 inside a crossing."""
    tips: Array
    """The vertices at the line's own first and last point, or -1."""
    name: Array
    names: TextLabels
    uncut: "Streets | None" = None
    """If these are only some lines of a map, that map. Junctions keep their names from it."""

    def arrays(self) -> dict[str, Array]:
        texts = {"street_name_offsets": self.names.offsets, "street_name_text": self.names.text}
        return {f"street_{name}": getattr(self, name) for name in _FIELDS} | texts

    @classmethod
    def from_arrays(cls, arrays: dict[str, Array]) -> Self:
        names = TextLabels(arrays["street_name_offsets"], arrays["street_name_text"])
        return cls(**{name: arrays[f"street_{name}"] for name in _FIELDS}, names=names, uncut=None)

    def fit(self, vertices: int) -> bool:
        """Whether every index is in range."""
        limits = (
            (self.path, 0, len(self.points)),
            (self.spans, 0, len(self.path)),
            (self.ends, -1, vertices),
            (self.tips, -1, vertices),
            (self.name, 0, len(self.names.offsets) - 1),
        )
        return len(self.spans) == len(self.ends) == len(self.tips) == len(self.name) and all(
            not array.size or low <= array.min() <= array.max() < stop for array, low, stop in limits
        )

    def names_at(self, vertices: Array) -> list[list[str]]:
        """Returns the streets that meet at each of the vertices, in alphabetical order."""
        if self.uncut:
            return self.uncut.names_at(vertices)
        line, side = np.nonzero(np.isin(self.tips, vertices))
        met: dict[int, set[str]] = {v: set() for v in vertices.tolist()}
        for v, name in zip(self.tips[line, side].tolist(), self.names.names(self.name[line]), strict=True):
            met[v].update(name.split(" / "))
        return [sorted(met[v] - {""}) for v in vertices.tolist()]

    def missed_by(self, cover: Mask, loops_count: bool) -> dict[str, int]:
        """Counts for each street the edges that the cover misses.

        An edge along two streets counts for both.
        """
        missed = self.segments(unwatched(self.ends, cover, loops_count))
        streets, edges = np.unique(self.name[missed], return_counts=True)
        pairs = zip(self.names.names(streets), edges.tolist(), strict=True)
        return dict(sorted(pairs, key=lambda pair: (-pair[1], pair[0])))

    def segments(self, lines: Mask) -> Array:
        """Returns one of these lines for each street and edge."""
        pairs = np.column_stack([self.name[lines], np.sort(self.ends[lines])])
        return np.flatnonzero(lines)[np.unique(pairs, axis=0, return_index=True)[1]]

    def of_lines(self, lines: Mask) -> "Streets":
        return replace(
            self, uncut=self.uncut or self, **{name: getattr(self, name)[lines] for name in _OF_EACH_LINE}
        )

    def shapes(self) -> tuple[Array, Array]:
        """Returns the indices in `points` of all lines in a row, and how many points each line has."""
        first, sizes = self.spans[:, 0], np.diff(self.spans).ravel() + 1
        return self.path[np.arange(sizes.sum()) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)], sizes

    def watchers(self) -> Array:
        """Returns the two vertices from which each line is watched. Inside a crossing, both are its own."""
        watchers, inside = np.array(self.ends), np.flatnonzero(self.ends[:, 0] < 0)
        tips, nodes = self.tips[inside], self.path[self.spans[inside]]
        junction = np.full(len(self.points), -1, np.int32)
        junction[nodes[tips >= 0]] = tips[tips >= 0]
        while len(reached := np.flatnonzero((junction[nodes] < 0).sum(axis=1) == 1)):
            junction[nodes[reached]] = junction[nodes[reached]].max(axis=1, keepdims=True)
        watchers[inside] = junction[nodes]
        return watchers

    def corners(self) -> tuple[Array, Array]:
        """Returns the places at which lines touch vertices, and those vertices."""
        touching = self.tips >= 0
        return self.points[self.path[self.spans[touching]]], self.tips[touching]


def unwatched(ends: Array, cover: Mask, loops_count: bool) -> Mask:
    """Marks which of the lines with these ends the cover misses."""
    u, v = ends.T
    return (u >= 0) & ~cover[u] & ~cover[v] & ((u != v) | loops_count)
