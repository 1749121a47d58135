"""A table of nodes beside a table of edges in an archive, which adds isolated vertices and coordinates."""

import dataclasses
from functools import partial

import numpy as np

from tivc_dist.base.console import count
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.listed_weights import listing_of
from tivc_dist.io.formats.naming import Numbering, from_texts, in_order_of
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.readers.points import coordinates
from tivc_dist.io.formats.tables.headings import coordinate_columns, name_column
from tivc_dist.io.formats.tables.table import listed
from tivc_dist.io.formats.tables.text import TextTable
from tivc_dist.io.formats.vertex_lists import naming_column


def with_node_table(source: Source, parsed: Parsed) -> Parsed:
    if not (choice := source.contents.choice) or choice.nodes is None:
        return parsed
    options = ReadOptions(member=choice.nodes, **source.options.dialect)  # type: ignore[arg-type]
    with (nodes := Source(source.path, options, f"{source.shown}, {choice.nodes}")).named_in_errors():
        table = TextTable(nodes, lambda cells: name_column(cells) is not None)
        names = listed(table.read(column := naming_column(table, parsed.pairs.labels)).columns[0])
        numbering = Numbering((name, i) for i, name in enumerate(dict.fromkeys(names)))
        parsed.notes.append(f"took {count(len(numbering), 'vertex', 'vertices')} from {choice.nodes}")
        renumbered = np.array([numbering[str(name)] for name in parsed.pairs.names()], np.int32)
        pairs = from_texts(list(numbering), renumbered[np.concatenate(parsed.pairs.blocks)])
        if len(numbering) > len(set(names)):
            parsed.notes.append(f"the edges name {len(numbering) - len(set(names)):,} more")
        elif len(numbering) == len(names) and (axes := coordinate_columns(table.headings)):
            points, geographic = coordinates(table, *axes, gaps=True)
            if np.isfinite(points).all():
                parsed.coordinates, parsed.geographic = in_order_of(pairs, names, points), geographic
    offers = {
        name: partial(listing_of, table, i, column, pairs.labels) for i, name in enumerate(table.headings)
    }
    return dataclasses.replace(parsed, pairs=pairs, offers=offers)  # type: ignore[arg-type]
