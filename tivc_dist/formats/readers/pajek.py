"""Pajek networks, through NetworkX."""

import re
import shlex
from typing import Any

from tivc_dist.formats.building import Parsed
from tivc_dist.formats.claims import Claim, sure
from tivc_dist.formats.opening.limits import MAX_DECLARED_VERTICES, MAX_DOCUMENT
from tivc_dist.formats.opening.source import Source
from tivc_dist.formats.readers.through_networkx import renamed, through_networkx

_START = r"(?:\s*%.*\n)*+\s*\*(?:vertices|network)\b"


def claim(source: Source) -> Claim | None:
    return sure("a line *Vertices or *Network") if re.match(_START, source.opening, re.IGNORECASE) else None


def read(source: Source) -> Parsed:
    def parse(nx: Any) -> Any:
        lines, labels = _plain_pajek(source)
        network = nx.parse_pajek(lines)
        nx.set_node_attributes(network, labels, "label")
        return renamed(nx, network, "label")

    return through_networkx(source, "Pajek", parse)


def _plain_pajek(source: Source) -> tuple[list[str], dict[str, str]]:
    """NetworkX needs a line for every vertex and one section of edges, and merges vertices of one label."""
    vertices: dict[str, str] = {}
    labels, edges, section = {}, [], ""
    for number, line in enumerate(source.text(MAX_DOCUMENT, "Pajek").split("\n"), 1):
        found = line.split()
        if not found or found[0].startswith("%"):
            continue
        if found[0].startswith("*"):
            section = found[0].lower()
            if section == "*vertices" and not vertices:
                if int(found[1]) > MAX_DECLARED_VERTICES:
                    raise source.error(
                        f"above the limit of {MAX_DECLARED_VERTICES:,} vertices for Pajek", number
                    )
                vertices = {str(v): f"{v} {v}" for v in range(1, int(found[1]) + 1)}
            elif section == "*matrix":
                raise source.error("a Pajek matrix cannot be read. Save the network with *Edges", number)
        elif section.startswith(("*vertices", "*edges", "*arcs")):
            ends = found[:1] if section == "*vertices" else found if section.endswith("list") else found[:2]
            if stray := [end for end in ends if end not in vertices]:
                raise source.error(
                    f"vertex {stray[0][:40]} is not among the {len(vertices):,} declared", number
                )
            if section == "*vertices" and len(found) > 1:
                _, label, *rest = shlex.split(line.replace("\\", "\\\\"))
                labels[found[0]] = label
                vertices[found[0]] += " " + shlex.join([*rest[:2], "ellipse"])
            edges += [f"{ends[0]} {end}" for end in ends[1:]]
    return [f"*vertices {len(vertices)}", *vertices.values(), "*edges", *edges], labels
