"""Points and a radius, as a unit-disk graph."""

from collections import Counter
from typing import Any

import numpy as np

from tivc_dist.base.errors import InputError
from tivc_dist.formats.building import Parsed
from tivc_dist.formats.naming import Pairs, as_block
from tivc_dist.graph.disks import disk_pairs
from tivc_dist.graph.labels import Labels, ObjectLabels, RangeLabels, TextLabels


def from_points(
    rows: Any, radius: float, *, names: list[Any] | None = None, geographic: bool = False, first: int = 1
) -> Parsed:
    """Without names, the points are numbered from `first`."""
    try:
        points = np.array(rows, float).reshape(len(rows), 2)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"points must be rows of two numbers: {str(error)[:120]}") from error
    limits = (360, 90) if geographic else (1e150, 1e150)
    wrong = np.flatnonzero(~(np.abs(points) <= limits).all(axis=1))
    if len(wrong):
        raise InputError(f"point {wrong[0] + 1} has impossible coordinates {points[wrong[0]].tolist()}")
    if not len(points):
        raise InputError("the table holds no points")
    labels: Labels = RangeLabels(first, len(points))
    if names:
        if len(set(names)) < len(names):
            raise InputError(f"two points are named {Counter(names).most_common(1)[0][0]!r}")
        labels = TextLabels.of(names) if all(isinstance(name, str) for name in names) else ObjectLabels(names)
    pairs = Pairs(len(points), [as_block(disk_pairs(points, radius, geographic=geographic))], labels)
    notes = ["the coordinates are degrees, so the radius is in metres"] if geographic else []
    return Parsed(pairs, "points", notes, coordinates=points, geographic=geographic)
