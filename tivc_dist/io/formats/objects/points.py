"""Points and a radius, as a unit-disk graph."""

import re
from collections import Counter
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.graph.disks import disk_pairs
from tivc_dist.graph.labels import Labels, ObjectLabels, RangeLabels, TextLabels
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.naming import Pairs, as_block

_TOTAL = re.compile(
    r"(?i)\W*((grand |sub)?tota(l[es]?|al)|sum(me|a|s)?|somme|gesamt\w*|average|mean|all|Σ|合计)\b"
)
_ROUNDING = 1e-3  # a spreadsheet shows a sum with few decimals


def from_points(
    rows: Any, radius: float, *, names: list[Any] | None = None, geographic: bool = False, first: int = 1
) -> Parsed:
    """Links the points that lie within the radius. Without names, the points are numbered from `first`."""
    try:
        points = np.array(rows, float).reshape(len(rows), 2)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"points must be rows of two numbers: {str(error)[:120]}") from error
    check_no_sums(points, names[-1] if names else None)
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


def check_no_sums(points: Array, last_name: Any) -> None:
    """Refuses a last row of sums.

    A spreadsheet's last row may hold the sums or the means of its columns, which are no point.

    In a small grid the last point can be the sum of the others too, so its name or its distance has to agree.
    """
    if len(points) < 3:
        return
    others, last = points[:-1], points[-1]
    is_sum, is_mean = (
        np.allclose(last, f(others, axis=0), rtol=_ROUNDING, atol=0) for f in (np.sum, np.mean)
    )
    named = bool(_TOTAL.match(str(last_name)))
    far = (np.abs(last) > 2 * np.abs(others).max(axis=0)).any()
    if (named and (is_sum or is_mean)) or (is_sum and far):
        row = "the last row" + (f", {last_name!r:.40}," if last_name else "")
        raise InputError(f"{row} holds the {'sums' if is_sum else 'means'} of the rows above it. Delete it")
