"""A table of coordinates and a radius: the unit-disk graph of a sensor network."""

from typing import Any

import numpy as np

from tivc_dist.base.arrays import Array
from tivc_dist.base.errors import InputError
from tivc_dist.formats.building import Parsed
from tivc_dist.formats.claims import Claim, sure
from tivc_dist.formats.naming import as_strings
from tivc_dist.formats.objects.points import from_points
from tivc_dist.formats.opening.source import Source
from tivc_dist.formats.own_weights import column_offers
from tivc_dist.formats.tables.columns import is_geographic
from tivc_dist.formats.tables.fields import column_blocks
from tivc_dist.formats.tables.layout import Layout, find_layout
from tivc_dist.formats.tables.sample import all_rows, sample_of


def claim(source: Source) -> Claim | None:
    if source.options.radius is None or source.is_binary or source.opening.lstrip().startswith(("[", "(")):
        return None
    return sure("--radius asks for a table of coordinates")


def read(source: Source) -> Parsed:
    import pyarrow as pa

    if source.options.radius is None:
        raise source.error("a table of coordinates needs --radius")
    layout = find_layout(source)
    blocks = [pa.array([], pa.large_binary()), *column_blocks(source, layout, numbers=False)]
    source.notes += layout.notes
    cells = as_strings(pa.concat_arrays(blocks), source.notes)
    x, y, *names = (cells[i :: len(layout.columns)] for i in range(len(layout.columns)))
    parsed = from_points(
        np.column_stack([_numbers(x), _numbers(y)]),
        source.options.radius,
        names=names[0].to_pylist() if names else None,
        geographic=is_geographic(*layout.headings()[:2]),
    )
    parsed.offers = column_offers(
        layout.names, lambda: _rows(source, layout), parsed.pairs.names, parsed.pairs, layout.separator
    )
    return parsed.read_from("points", source.notes)


def _rows(source: Source, layout: Layout) -> list[list[str]]:
    return [row.cells for row in all_rows(source, sample_of(source)) if row.line >= layout.skip]


def _numbers(cells: Any) -> Array:
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        return pc.replace_substring(cells, ",", ".").cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid as error:
        raise InputError(f"a coordinate is not a number ({str(error)[:120]})") from None
