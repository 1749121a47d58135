"""The Graph Modelling Language, through NetworkX."""

import re

from tivc_dist.formats.building import Parsed
from tivc_dist.formats.claims import Claim, sure
from tivc_dist.formats.opening.limits import MAX_DOCUMENT, check_nesting
from tivc_dist.formats.opening.source import Source
from tivc_dist.formats.readers.through_networkx import renamed, through_networkx

_START = r"(?:\s*(?:#|creator\s|version\s).*\n)*+\s*graph\s*\["


def claim(source: Source) -> Claim | None:
    return sure("it starts with graph [") if re.match(_START, source.opening, re.IGNORECASE) else None


def read(source: Source) -> Parsed:
    text = source.text(MAX_DOCUMENT, "GML")
    check_nesting(source, re.sub(r'"[^"]*"|#.*', "", text))  # a backslash escapes nothing here
    if not re.search(r"\bmultigraph\s+1", text):  # NetworkX refuses repeated edges otherwise
        text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    return through_networkx(
        source, "GML", lambda nx: renamed(nx, nx.parse_gml(text, label="id"), "label", "name")
    )
