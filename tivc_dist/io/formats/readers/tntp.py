"""The network files of the Transportation Networks collection: metadata, then a row for each link."""

import re

import numpy as np

from tivc_dist.graph.build import check_vertex_count
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.naming import as_block, counted_from, from_ids
from tivc_dist.io.formats.opening.limits import expect_in_memory
from tivc_dist.io.formats.opening.source import Source

_LINK = re.compile(r"\s*(\d{1,18})[\s,]+(\d{1,18})([\s,;]|$)")


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    declared = dict(re.findall(r"<NUMBER OF (\w+)>\s*(\d{1,18})", source.opening))
    if "NODES" not in declared or "LINKS" not in declared:
        raise source.error("this TNTP file declares no nodes and links. Give the network file, NAME_net.tntp")
    n, m = int(declared["NODES"]), int(declared["LINKS"])
    check_vertex_count(n, "the header")
    links = []
    for number, line in enumerate(source.lines(), 1):
        if link := _LINK.match(line):
            links.append((int(link[1]), int(link[2])))
        elif line.strip(" \t;") and not line.lstrip().startswith(("<", "~")):
            raise source.error(f"{line[:60]!r} is not a valid line of a TNTP network", number)
    if len(links) < m:
        source.cut_short(f"{m:,} links declared and {len(links):,} found")
    ends = np.array(links, np.int64).reshape(-1, 2)
    numbered = ((ends >= 1) & (ends <= n)).all()
    pairs = counted_from(1, n, [as_block(ends - 1)]) if numbered else from_ids([ends])
    return Parsed(pairs, "tntp", source.notes, ["direction", "the links' attributes"], both_ways=True)
