"""The Graph Modelling Language, through NetworkX."""

import re

from tivc_dist.base.console import count
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.objects.networks import from_document
from tivc_dist.io.formats.opening.limits import MAX_DOCUMENT, check_nesting, expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.through_networkx import through_networkx

_START = r"(?:\s*(?:#|creator\s|version\s).*\n)*+\s*graph\s*\["
_TEXT = r'"[^"]*"|#.*'  # strings, in which a backslash escapes nothing, and comments


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    text = source.text(MAX_DOCUMENT, "GML")
    markup = re.sub(_TEXT, "", text)
    check_nesting(source, markup)
    # NetworkX ends a number without a point at its exponent, and refuses repeated edges in a plain graph.
    text = re.sub(_TEXT + r"|(?<![\w.])(\d+)(?=[eE][+-]?\d)", lambda m: m[0] + "." * bool(m[1]), text)
    if not re.search(r"\bmultigraph\s+1", markup):
        text = re.sub(_START, r"\g<0> multigraph 1 ", text, count=1, flags=re.IGNORECASE)
    network = through_networkx(source, "GML", lambda nx: nx.parse_gml(text, label="id"))
    for kind, found in (("node", len(network)), ("edge", network.number_of_edges())):
        if (held := len(re.findall(rf"(?i)\b{kind}\s*\[", markup))) != found:
            raise source.error(f"it holds {count(held, kind)}, and only {found:,} are entries of its graph")
    parsed = from_document(network.nodes, network.edges(), "label", "name")
    weighted = any("weight" in data for *_, data in network.edges(data=True))
    parsed.dropped = named_if(direction=network.is_directed(), weights=weighted)
    return parsed.read_from("gml", source.notes)
