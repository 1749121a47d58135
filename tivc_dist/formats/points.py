"""A table of coordinates and a radius: the unit-disk graph of a sensor network."""

from collections import Counter
from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.formats.columns import is_geographic
from tivc_dist.formats.fields import column_blocks
from tivc_dist.formats.layout import find_layout
from tivc_dist.formats.names import as_strings
from tivc_dist.formats.source import Source
from tivc_dist.graph.disks import disk_graph
from tivc_dist.graph.graph import Graph, Origin
from tivc_dist.graph.labels import ObjectLabels, RangeLabels, TextLabels


def read_points(source: Source) -> Graph:
    import pyarrow as pa

    if source.options.radius is None:
        raise source.error("a table of coordinates needs --radius")
    layout = find_layout(source)
    blocks = [pa.array([], pa.large_binary()), *column_blocks(source, layout, numbers=False)]
    cells = as_strings(pa.concat_arrays(blocks), source.notes)
    x, y, *names = (cells[i :: len(layout.columns)] for i in range(len(layout.columns)))
    headings = [layout.names[i] if i < len(layout.names) else "" for i in layout.columns]
    try:
        points = np.column_stack([_numbers(x), _numbers(y)])
        labels = names[0].to_pylist() if names else None
        return sensor_graph(points, labels, source.options.radius, is_geographic(*headings[:2]), source.notes)
    except InputError as error:
        raise source.error(str(error)) from None


def _numbers(cells: Any) -> Array:
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        return pc.replace_substring(cells, ",", ".").cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid as error:
        raise InputError(f"a coordinate is not a number ({str(error)[:120]})") from None


def sensor_graph(
    points: Array, names: list[Any] | None, radius: float, geographic: bool, notes: list[str]
) -> Graph:
    """Without names, the points are numbered from 1."""
    limits = (360, 90) if geographic else (1e150, 1e150)
    wrong = np.flatnonzero(~(np.abs(points) <= limits).all(axis=1))
    if len(wrong):
        raise InputError(f"point {wrong[0] + 1} has impossible coordinates {points[wrong[0]].tolist()}")
    if not len(points):
        raise InputError("the table holds no points")
    if names and len(set(names)) < len(names):
        raise InputError(f"two points are named {Counter(names).most_common(1)[0][0]!r}")
    if geographic:
        notes = [*notes, "the coordinates are degrees, so the radius is in metres"]
    textual = names and all(isinstance(name, str) for name in names)
    labels = (
        TextLabels.of(names) if textual else ObjectLabels(names) if names else RangeLabels(1, len(points))
    )
    origin = Origin("points", tuple(notes), geographic=geographic)
    return Graph(disk_graph(points, radius, geographic=geographic), labels, coordinates=points, origin=origin)
