"""The network files of the Transportation Networks collection: metadata, then a row for each link."""

import re

import numpy as np

from tivc_dist.graph.build import check_vertex_count
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, sure
from tivc_dist.io.formats.naming import as_block, counted_from, from_ids
from tivc_dist.io.formats.opening.source import Source

_LINK = re.compile(r"\s*(\d{1,18})[\s,]+(\d{1,18})([\s,;]|$)")


def claim(source: Source) -> Claim | None:
    if re.match(r"(?:\s*~.*\n)*+\s*<NUMBER OF (ZONES|NODES|LINKS)>", source.opening):
        return sure("metadata like <NUMBER OF NODES>")
    return None


def read(source: Source) -> Parsed:
    declared = dict(re.findall(r"<NUMBER OF (\w+)>\s*(\d{1,18})", source.opening))
    if "NODES" not in declared or "LINKS" not in declared:
        raise source.error("this TNTP file declares no nodes and links. Give the network file, NAME_net.tntp")
    n, m = int(declared["NODES"]), int(declared["LINKS"])
    check_vertex_count(n, source.shown)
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
