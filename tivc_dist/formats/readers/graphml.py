"""GraphML, through NetworkX."""

from typing import Any

from tivc_dist.formats.building import Parsed
from tivc_dist.formats.claims import Claim, sure
from tivc_dist.formats.opening.limits import MAX_DOCUMENT, scan_xml, xml_root
from tivc_dist.formats.opening.source import Source
from tivc_dist.formats.readers.through_networkx import renamed, through_networkx

_MAX_SIZE = 4 * MAX_DOCUMENT
"""Most of the text is markup, which takes less memory than its length suggests."""


def claim(source: Source) -> Claim | None:
    return sure("the XML element <graphml>") if xml_root(source) == "graphml" else None


def read(source: Source) -> Parsed:
    source.check_size(_MAX_SIZE, "GraphML")
    graphs, nodes = 0, set()

    def take_stock(name: str, attributes: dict[str, str], depth: int) -> None:
        nonlocal graphs
        graphs += name == "graph" and depth == 2
        if name == "node":
            nodes.add(attributes.get("id"))

    scan_xml(source, take_stock)
    if graphs > 1:
        raise source.error(f"it holds {graphs:,} graphs. Save each in a file of its own")

    def parse(nx: Any) -> Any:
        with source.open() as stream:
            network = nx.read_graphml(stream, force_multigraph=True)
        if len(network) < len(nodes):
            raise source.error("graphs nested inside nodes cannot be read. Save it flat")
        by_igraph = all(node == f"n{i}" for i, node in enumerate(network))
        return renamed(nx, network, "name") if by_igraph else network

    return through_networkx(source, "GraphML", parse)
