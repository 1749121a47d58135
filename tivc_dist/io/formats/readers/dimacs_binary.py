"""The second DIMACS challenge's binary form: a length, a preamble, and a lower triangle of bits."""

import re

import numpy as np

from tivc_dist.graph.build import check_vertex_count
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.naming import as_block, counted_from
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.dimacs import weight_offers
from tivc_dist.io.formats.tables.numbered import completeness_check

_HEADER = re.compile(rb" *(\d{1,6})\r?\n(?:c.*\n|\s)*+p +\w+ +(\d{1,18})\s+(\d{1,18})")


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    header = _HEADER.match(source.magic)
    if not header:
        raise source.error("expected the length of a preamble, and a line like 'p edge VERTICES EDGES'")
    preamble, n, m = map(int, header.groups())
    check_vertex_count(n, "the header")
    blocks = []
    with source.open() as stream:
        stream.readline()
        text = stream.read(preamble).decode(errors="replace").encode() + b"\n"
        for v in range(n):
            row = stream.read(v // 8 + 1)
            if len(row) <= v // 8:
                source.cut_short(f"{n:,} rows of bits declared and {v:,} found")
                break
            neighbours = np.flatnonzero(np.unpackbits(np.frombuffer(row, np.uint8), count=v + 1))
            blocks.append(as_block(np.column_stack([neighbours, np.full_like(neighbours, v)])))
        if stream.read(1):
            raise source.error("bytes follow the last row. Copying it as text may have damaged it")
    pairs = counted_from(1, n, blocks)
    check, offers = completeness_check(source, m, pairs.listed), weight_offers(lambda: [text], pairs)
    return Parsed(pairs, "dimacs-binary", source.notes, check=check, offers=offers)
