"""Telling a file's format from its content. The extension only breaks ties."""

import re

from tivc_dist.formats.layout import is_comment
from tivc_dist.formats.metis import line_shape
from tivc_dist.formats.source import Source

_NOT_GRAPHS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save the sheet as CSV",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"Rar!": "a RAR archive. Unpack it first",
    b"version https://git-lfs": "a Git LFS pointer. Run git lfs pull",
}
_SIGNS = (
    (r"\s*%+\s*MatrixMarket", "mtx"),
    (r"(?s)\s*<.*<graphml\b|\s*<graphml\b", "graphml"),
    (r"(?s)\s*<.*<osm\b|\s*<osm\b", "osm"),
    (r"(?:\s*%.*\n)*+\s*\*(?:vertices|network)\b", "pajek"),
    (r"(?:\s*(?:#|creator\s|version\s).*\n)*+\s*graph\s*\[", "gml"),
    (r'(?:[\s,;]*+"?[c#%].*\n)*+[\s,;]*+p[ \t,;]+[a-z]+[ \t,;]+-?\d+[ \t,;]+-?\d', "dimacs"),
    (r"(?:\s*c\b.*\n)*+\s*p\s+(?:edges?|col|sp|td|tw)\b|(?:\s*c\b.*\n)*+(?:e \d+ \d+\s+){2}", "dimacs"),
)
_SAMPLE_LINES = 5000


def detect(source: Source) -> str:
    if source.magic.startswith(b"PAR1"):
        return "parquet"
    if b"OSMHeader" in source.magic[:32]:
        return "osm"
    for magic, what in _NOT_GRAPHS.items():
        if source.magic.startswith(magic):
            raise source.error(f"this is not a graph but {what}")
    text = "\n".join(source.head) + "\n"
    if source.whole and not text.strip():
        raise source.error("the file is empty")
    if re.search(r"[\0-\x08\x0e-\x19]", text[:4096]):
        raise source.error("this is a binary file of a kind that cannot be read")
    if re.match(r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)\b", text, re.IGNORECASE):
        raise source.error("this is a web page and not a graph. The download may have failed")
    for sign, kind in _SIGNS:
        if re.match(sign, text, re.IGNORECASE):
            return kind
    if re.match(r'\s*(<[?!]|<\w[^>\n]*>\s*<|\{\s*"|\[\s*[\[{]|(strict )?(di)?graph\b[^\n]*\{)', text):
        raise source.error(
            "this is XML, JSON or DOT of a kind that cannot be read. Save it as GraphML or CSV"
        )
    if not source.whole and all(re.match(r"c\b|$", line) for line in source.head):
        return "dimacs"
    options = source.options
    if options.radius is not None:
        return "points"
    if (
        options.columns
        or options.separator
        or options.header is not None
        or re.match(r"%\s*(a?sym|bip)\b", text)
    ):
        return "edges"
    return _numeric_format(source)


def _numeric_format(source: Source) -> str:
    """METIS, Matrix Market without its banner and edge lists are all just lines of numbers."""
    lines = [line.split() for line in source.head[:_SAMPLE_LINES] if not is_comment(line)]
    while lines and not lines[0]:
        lines.pop(0)
    if not lines or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in lines[0]):
        return "edges"
    header, body = [int(word) for word in lines[0]], lines[1:]
    whole = source.whole and len(source.head) <= _SAMPLE_LINES
    if _is_metis(source, header, body, whole):
        return "metis"
    rows = [row for row in body if row]
    if len(header) == 3 and rows and all(len(row) > 1 and _within(row[:2], max(header[:2])) for row in rows):
        sized = header[2] == len(rows) if whole else header[2] >= len(rows)
        narrower = all(len(row) == 2 for row in rows)
        if (narrower and header[2] >= len(rows)) or (
            sized and (header[0] == header[1] or source.suffix == ".mtx")
        ):
            return "mtx"
    return "edges"


def _within(words: list[str], n: int) -> bool:
    return all(re.fullmatch(r"[0-9]{1,18}", word) and 1 <= int(word) <= n for word in words)


def _is_metis(source: Source, header: list[int], body: list[list[str]], whole: bool) -> bool:
    shape = line_shape(header)
    if shape is None:
        return False
    n, m = header[:2]
    ragged = any(len(row) != len(header) for row in body if row)
    named = source.suffix in (".graph", ".metis")
    lists = [row[shape[0] :: shape[1]] for row in body]
    if any(lists[n:]) or not all(_within(row, n) for row in lists):
        return named and ragged and len({len(row) for row in body if row}) > 1
    arcs = {(v, int(u)) for v, row in enumerate(lists, 1) for u in row}
    if not arcs:
        return m == 0 and (named or len(body) >= n > 1) if whole else bool(body)
    seen = [(v, u) for v, u in arcs if u <= len(lists) and u != v]
    symmetric = bool(seen) and all((u, v) in arcs for v, u in seen)
    listed = sum(map(len, lists))
    if whole and listed in (m, 2 * m) and (symmetric or (ragged and len(body) >= n - 1)):
        return (symmetric and len(seen) == len(arcs)) or ragged
    if listed > 2 * m and not symmetric:
        return named and ragged
    uneven = len({len(row) for row in body if row}) > 1
    return (symmetric and (ragged or not whole)) or (ragged and named) or (uneven and not whole)
