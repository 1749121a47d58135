"""Graphs as programs print them: lists, tuples, dicts and arrays in brackets, or edges like `a--b`."""

import re
from typing import Any

from tivc_dist.base.errors import InputError
from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.claims import Claim, Mismatch, likely, near_miss
from tivc_dist.io.formats.naming import Numbering, as_block, from_texts
from tivc_dist.io.formats.opening.limits import MAX_DOCUMENT, check_nesting
from tivc_dist.io.formats.opening.literals import parse_literals
from tivc_dist.io.formats.opening.source import Source, once
from tivc_dist.io.formats.tables.sample import is_comment, sample_of

MAX_SIZE = MAX_DOCUMENT // 2  # the whole text is parsed in memory
_PREFIX = re.compile(r"\s*(\w+\s*=\s*)?([\w.]+\((<class '\w+'>, )?(?=\s*[\[{]))?")
_TUPLE = r"\([^()]*,[^()]*\)"
_TUPLE_EDGE = re.compile(rf"\s*({_TUPLE}) +({_TUPLE})( +\{{.*\}}| +[\d.e+-]+)?\s*")
_NAME = r"""(\w+(?:[.']\w+)*|"[^"]*")"""
_JOINED = re.compile(rf"\s*{_NAME}\s*(<->|--|->|→|↔)\s*{_NAME}\s*|\s*(\d+|[^\W\d_]) ?(-) ?(\d+|[^\W\d_])\s*")


def _lines(lines: Any, source: Source) -> list[str]:
    return [line for line in lines if line.strip() and not is_comment(line, source.options.comment_marks)]


def claim(source: Source) -> Claim | None:
    lines = _lines(source.head[:200], source)
    if not lines or source.is_binary:
        return None
    if _has_tuple_names(lines):
        return likely("lines of two tuples that recur, as NetworkX prints a grid's edges")
    if _are_joined(lines, whole=source.whole):
        return likely(f"edges like {_items(lines)[0].strip()[:30]!r}")
    prefix = _PREFIX.match(lines[0])
    if not prefix or not lines[0][prefix.end() :].startswith(("[", "(", "{")) or _is_table(source):
        return None
    try:
        _value(source)
    except Mismatch as mismatch:
        return near_miss(source.cause_of(mismatch)) if re.match(r"\s*[\[{(]\s*[\[{(]", lines[0]) else None
    except InputError:
        pass  # reading it names the limit that it is past
    return likely("lists, tuples or dicts, as a program prints them")


def _is_table(source: Source) -> bool:
    """Names in brackets, in columns."""
    sample = sample_of(source)
    rows = [row.cells for row in sample.rows[:20]]
    closed = all(len(cells) > 1 and re.fullmatch(r"[\[({].*[\])}]", cells[0]) for cells in rows)
    return closed and sample.separator in "\t;|" and len(rows) > 1


def _has_tuple_names(lines: list[str]) -> bool:
    found = [match for match in map(_TUPLE_EDGE.fullmatch, lines) if match]
    names = [name for match in found for name in match.group(1, 2)]
    return len(found) == len(lines) and (len(set(names)) < len(names) or all(match[3] for match in found))


def _items(lines: list[str]) -> list[str]:
    text = "\n".join(lines).strip()
    inner = text[1:-1] if text[0] + text[-1] in ("{}", "[]") else text
    return [item for item in re.split(r"[,;\n]", inner) if item.strip()]


def _are_joined(lines: list[str], *, whole: bool) -> bool:
    items = _items(lines)[: None if whole else -1][:2000]
    if not items or not all(map(_JOINED.fullmatch, items)):
        return False
    if all(len(line.split()) == 3 and not line.rstrip().endswith((";", ",")) for line in lines):
        return False  # a table with a column of arrows
    if all(re.fullmatch(r"\s*\d{4}-\d\d\s*", item) for item in items):
        return False  # months
    return len(lines) == 1 or not all(len(_items([line])) in (2, 3) for line in lines)  # or names like 1-2


@once
def _value(source: Source) -> Any:
    text = "\n".join(_lines(source.text(MAX_SIZE, "printed lists").split("\n"), source)).rstrip("; \n")
    check_nesting(source, text)
    prefix = _PREFIX.match(text)
    assert prefix  # every part is optional
    text = text[prefix.end() :]
    if prefix[2]:  # array([...], dtype=int32)
        text = re.sub(r"(,\s*\w+=[^][]*)?\)$", "", text)
    with source.named_in_errors():
        values = parse_literals(text)
    if len(values) > 1 and all(len(value) < 2 and not isinstance(value, dict) for value in values):
        raise source.error("its brackets hold single values", kind=Mismatch)
    nested = len(values) == 1 and (
        isinstance(values[0], dict) or any(isinstance(v, list | tuple | dict) for v in values[0])
    )
    return values[0] if nested or values == [[]] else values


def read(source: Source) -> Parsed:
    from tivc_dist.io.formats.objects.nested import from_nested

    first = _lines(source.head[:200], source)
    tuples = bool(first) and _has_tuple_names(first)
    if not tuples and not (first and _are_joined(first, whole=source.whole)):
        if not source.options.format and len(first) > 1 and all(map(_TUPLE_EDGE.fullmatch, first)):
            raise InputError(
                "each line may be two edges, or one edge between tuples. Put a tab between two names"
            )
        return from_nested(_value(source), source.options, stored=True).read_from("printed", source.notes)
    lines, numbering, ends = (
        _lines(source.text(MAX_SIZE, "printed lists").split("\n"), source),
        Numbering(),
        [],
    )
    directed = False
    for item in lines if tuples else _items(lines):
        match = (_TUPLE_EDGE if tuples else _JOINED).fullmatch(item)
        if not match:
            raise Mismatch(f"{item[:60]!r} is not an edge like those before it")
        parts = [part for part in match.groups() if part]
        ends += [numbering[name.strip('"')] for name in (parts[:2] if tuples else parts[::2])]
        directed |= parts[1] in ("->", "→")
    return Parsed(
        from_texts(list(numbering), as_block(ends)), "printed", source.notes, named_if(direction=directed)
    )
