"""Gephi's GEXF, through NetworkX."""

import io
import re
from typing import Any

from tivc_dist.formats.building import Parsed
from tivc_dist.formats.claims import Claim, sure
from tivc_dist.formats.opening.limits import MAX_DOCUMENT, scan_xml, xml_root
from tivc_dist.formats.opening.source import Source
from tivc_dist.formats.readers.through_networkx import renamed, through_networkx

_NAMESPACE = "http://www.gexf.net/1.2draft"


def claim(source: Source) -> Claim | None:
    return sure("the XML element <gexf>") if xml_root(source) == "gexf" else None


def read(source: Source) -> Parsed:
    text = source.text(MAX_DOCUMENT, "GEXF")
    scan_xml(source, lambda name, attributes, depth: None)
    # NetworkX knows three spellings of the namespace, and refuses edges with a direction of their own.
    text = re.sub(r"""\sxmlns=["'][^"']*["']""", "", text, count=1)
    text = re.sub(r"<gexf\b", f'<gexf xmlns="{_NAMESPACE}"', text, count=1)
    text = re.sub(r"""\stype=["'](directed|undirected|mutual)["']""", "", text)

    def parse(nx: Any) -> Any:
        return renamed(nx, nx.read_gexf(io.StringIO(text)), "label")

    return through_networkx(source, "GEXF", parse)
