"""Graphviz's DOT. It is parsed here, since pydot takes minutes over a few thousand edges."""

import itertools
import re
from collections.abc import Iterator

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import Numbering, as_block, from_texts
from tivc_dist.io.formats.opening.limits import MAX_DOCUMENT, MAX_NESTING, expect_in_memory
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.own_weights import attribute_offers

MAX_EDGES = 50_000_000
"""`{a b} -- {c d}` multiplies, so a small file can spell very many."""
_GAP = r"(?:\s|//.*|/\*[\s\S]*?\*/|(?<![^\n])#.*)*+"
_QUOTED = r'"(?:[^"\\]++|\\[\s\S])*+"'
_WORD = r"-?(?:[\w.]|[^\0-\x7f])++"
_START = re.compile(rf"{_GAP}(strict\s+)?(di)?graph\b{_GAP}({_QUOTED}|{_WORD})?{_GAP}\{{", re.IGNORECASE)
_TOKEN = re.compile(rf"{_GAP}(--|->|{_QUOTED}|{_WORD}|[\s\S]|\Z)")
_NAME = re.compile(rf'{_WORD}|"[\s\S]+')


def read(source: Source) -> Parsed:
    expect_in_memory(source)
    text = source.text(MAX_DOCUMENT, "DOT")
    start = _START.match(text)
    if not start:
        raise source.error("expected graph { or digraph {")
    parser = _Parser(text, start.end())
    try:
        parser.statements(depth=1)
        if parser.token:
            raise InputError("more follows the graph. Save each graph in a file of its own")
    except InputError as error:
        raise source.error(str(error), text.count("\n", 0, parser.at) + 1) from None
    names = list(parser.numbering)
    by_igraph = all(name == str(i) for i, name in enumerate(names))
    given = {v: data["name"] for v, data in parser.described.items() if "name" in data}
    if by_igraph and len(set(given.values())) == len(names):
        names = [given[v] for v in range(len(names))]
    dropped = named_if(direction=start[2], weights=parser.weighted)
    pairs = from_texts(names, as_block(parser.edges))
    vertices = pairs.labels.find([names[v] for v in parser.described]) if parser.described else None
    offers = attribute_offers(list(parser.described.values()), vertices)
    return Parsed(pairs, "dot", source.notes, dropped, offers=offers)


class _Parser:
    """Recursive descent over https://graphviz.org/doc/info/lang.html, with one token of lookahead."""

    def __init__(self, text: str, at: int) -> None:
        self.text, self.at, self.token = text, at, ""
        self.numbering = Numbering()
        self.edges: list[tuple[int, int]] = []
        self.described: dict[int, dict[str, str]] = {}
        self.subgraphs: dict[str, dict[int, None]] = {}
        self.weighted = False
        self.advance()

    def advance(self) -> str:
        passed, found = self.token, _TOKEN.match(self.text, self.at)
        assert found  # any character is a token, and so is the end
        self.token, self.at = found[1], found.end()
        return passed

    def accept(self, *tokens: str) -> bool:
        return self.token.lower() in tokens and bool(self.advance())

    def name(self) -> str:
        if self.token == "<":
            return self.html()
        if not _NAME.fullmatch(self.token):
            raise InputError(
                f"not valid DOT: {self.token!r} is unexpected" if self.token else "it is cut short"
            )
        word = self.advance()
        if word.startswith('"'):
            word = word[1:-1].replace("\\\n", "").replace('\\"', '"')
        parts = [word]
        while self.accept("+"):
            parts.append(self.advance()[1:-1])
        return "".join(parts)

    def html(self) -> str:
        start, depth = self.at, 1
        for bracket in re.compile("[<>]").finditer(self.text, start):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                self.at = bracket.end()
                self.advance()
                return self.text[start : bracket.start()]
        raise InputError("a < is never closed")

    def attributes(self) -> Iterator[tuple[str, str]]:
        while self.accept("["):
            while not self.accept("]"):
                yield self.name(), self.name() if self.accept("=") else ""
                self.accept(",", ";")

    def statements(self, depth: int) -> dict[int, None]:
        """Parses up to the closing brace, and returns the vertices that are named there."""
        if depth > MAX_NESTING:
            raise InputError(f"nested deeper than the limit of {MAX_NESTING}")
        members: dict[int, None] = {}
        while not self.accept("}"):
            if self.accept(";"):
                continue
            chain = [] if self.accept("graph", "node", "edge") else [self.vertices(depth)]
            while self.accept("--", "->"):
                chain.append(self.vertices(depth))
            attributes = dict(self.attributes())
            self.weighted |= len(chain) > 1 and "weight" in attributes
            for v in chain[0] if len(chain) == 1 and attributes else ():
                self.described.setdefault(v, {}).update(attributes)
            for tails, heads in itertools.pairwise(chain):
                if len(self.edges) + len(tails) * len(heads) > MAX_EDGES:
                    raise InputError(f"above the limit of {MAX_EDGES:,} edges for DOT")
                self.edges += itertools.product(tails, heads)
            members |= dict.fromkeys(itertools.chain(*chain))
        return members

    def vertices(self, depth: int) -> list[int]:
        """Reads one side of an edge, which is a subgraph or names with commas.

        An assignment names no vertex.
        """
        if self.accept("{"):
            return list(self.statements(depth + 1))
        if self.accept("subgraph"):
            members = {} if self.token == "{" else self.subgraphs.setdefault(self.name(), {})
            if self.accept("{"):
                members |= self.statements(depth + 1)
            return list(members)
        found: list[int] = []
        while not found or self.accept(","):
            name = self.name()
            if self.accept("="):
                self.name()
                break
            while self.accept(":"):
                self.name()  # a port
            found.append(self.numbering[name])
        return found
