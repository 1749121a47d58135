"""The Trivial Graph Format: lines `id label`, a line `#`, and lines `id id label`."""

import re

from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.claims import Claim, Mismatch, likely
from tivc_dist.io.formats.naming import as_block, from_texts
from tivc_dist.io.formats.opening.source import Source

_DIVIDER = re.compile(rb"\n[ \t]*#[ \t]*\n")


def claim(source: Source) -> Claim | None:
    lines = [line.split() for line in source.head[:20_000] if line.strip()]
    end = lines.index(["#"]) if ["#"] in lines else len(lines)
    ids = {words[0] for words in lines[:end]}
    if not ids or len(ids) < end or source.is_binary or any(name.startswith(("#", "%")) for name in ids):
        return None
    evidence = "a list of vertices, a line #, and edges between them"
    if end < len(lines):
        edges = lines[end + 1 :]
        fits = all(len(words) > 1 and ids.issuperset(words[:2]) for words in edges)
        return likely(evidence) if source.suffix == ".tgf" or (fits and edges) else None
    if source.whole and len(source.head) <= 20_000:
        return None
    divided = any(b"#" in chunk and _DIVIDER.search(b"\n" + chunk) for chunk in source.chunks())
    return likely(evidence) if divided else None


def read(source: Source) -> Parsed:
    index: dict[str, int] = {}
    labels, edges, divided = [], [], False
    for number, line in enumerate(source.lines(), 1):
        words = line.split()
        if words == ["#"]:
            divided = True
        elif words and divided:
            if len(words) < 2 or words[0] not in index or words[1] not in index:
                raise source.error(f"{line[:60]!r} is no edge between declared vertices", number, Mismatch)
            edges.append((index[words[0]], index[words[1]]))
        elif words:
            if words[0] in index:
                raise source.error(f"vertex {words[0][:40]!r} is declared twice", number, Mismatch)
            index[words[0]] = len(index)
            labels.append(line.strip()[len(words[0]) :].strip())
    if not divided:
        raise source.error("the line # between the vertices and the edges is missing", kind=Mismatch)
    named = all(labels) and len(set(labels)) == len(labels)
    return Parsed(from_texts(labels if named else list(index), as_block(edges)), "tgf", source.notes)
