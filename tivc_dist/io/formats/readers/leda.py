"""LEDA's native format. NetworkX's parser merges vertices without a label, which igraph writes."""

import numpy as np

from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import as_block, counted_from, from_texts
from tivc_dist.io.formats.opening.limits import MAX_DOCUMENT, expect_in_memory
from tivc_dist.io.formats.opening.source import Source


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    stripped = map(str.strip, source.text(MAX_DOCUMENT, "LEDA").split("\n"))
    lines = [line for line in stripped if line and not line.startswith("#")][3:]
    try:
        direction = lines.pop(0) if lines[0] in ("-1", "-2") else "-1"
        n = int(lines[0])
        m = int(lines[n + 1])
        ends = np.array([line.split()[:2] for line in lines[n + 2 :]], np.int64).reshape(
            len(lines) - n - 2, 2
        )
    except (IndexError, ValueError, OverflowError) as error:
        raise source.error(f"not a valid LEDA file, or cut short: {str(error)[:120]}") from error
    if n < 0 or not ((ends >= 1) & (ends <= n)).all():
        raise source.error(f"an edge names a vertex that is not among the {n:,} declared")
    if len(ends) < m:
        source.cut_short(f"{m:,} edges declared and {len(ends):,} found")
    labels = [line.removeprefix("|{").removesuffix("}|") for line in lines[1 : n + 1]]
    named = all(labels) and len(set(labels)) == n
    pairs = from_texts(labels, ends - 1) if named else counted_from(1, n, [as_block(ends - 1)])
    return Parsed(pairs, "leda", source.notes, named_if(direction=direction == "-1"))
