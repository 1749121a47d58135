"""Graphs as programs print them: lists, tuples, dicts and arrays in brackets, or edges like `a--b`."""

import ast
import re
import warnings

from tivc_dist.io.formats.building import Parsed, named_if
from tivc_dist.io.formats.naming import Numbering, as_block, from_texts
from tivc_dist.io.formats.opening.limits import check_nesting
from tivc_dist.io.formats.opening.source import Source
from tivc_dist.io.formats.readers.line_formats import content
from tivc_dist.io.formats.refusals import Mismatch
from tivc_dist.io.formats.tables.rows import top_of

MAX_SIZE = 16 << 20  # Python's parser takes a few hundred times a text's size in memory.
_START = re.compile(r"\s*(\w+\s*=\s*)?([\w.]+\((<class '\w+'>, )?(?=\s*[\[{]))?(?=\s*[\[({])")
_VALUE = re.compile(
    r"(?:(?:0|[1-9]\d*+)[])]*+, *+[(\[]*+)++"  # Whole numbers with their commas are passed over in one step.
    r"""|('(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+"|[^][(){},:;\s]++|[])}])(?=(\s*[^])},:\s])?)"""
)
_TUPLE = r"(\([^()]*,[^()]*\))"
_NAME = r"""(\w+(?:[.']\w+)*|"[^"]*")"""
_SHORT = r"(\d{1,3}|[^\W\d_])"
_EDGE = re.compile(
    rf"\s*(?:{_TUPLE} +{_TUPLE}(?: +\{{.*\}}| +[\d.e+-]+)?"
    rf"|{_NAME}\s*(?:<->|--|->|→|↔)\s*{_NAME}|{_SHORT}-{_SHORT})\s*"
)
"""An edge between two tuples, or one like `a -- b` or `1-2`."""


def _edges(lines: list[str]) -> list[str]:
    if lines and lines[0].lstrip().startswith("("):
        return lines
    text = re.sub(r"(?s)^[\[{](.*)[\]}]$", r"\1", "\n".join(lines).strip())
    return [item for item in re.split(r"[,;\n]", text) if item.strip()]


def check(source: Source) -> Parsed | None:
    lines, top = list(content(source.opening.split("\n", 200)[:200], source)), top_of(source)
    items, widths = _edges(lines), {len(row.cells) for row in top.rows}
    if items and all(map(_EDGE.fullmatch, items[: -1 if len(items) > 9 else None])):
        # A column of arrows makes a table, and so do names like 1-2.
        is_table = (widths == {3} and top.separator == " " and "(" not in lines[0]) or (
            len(lines) > 1 and widths <= {2, 3} and len(items) > len(lines)
        )
        return None if is_table else _read_edges(source)
    is_table = top.separator in "\t;|" and min(widths, default=0) > 1 and len(lines) > 1
    return read(source) if lines and _START.match(lines[0]) and not is_table else None


def _read_edges(source: Source) -> Parsed:
    numbering, ends, item = Numbering(), [], ""
    for item in _edges(list(content(source.lines(), source))):
        if not (match := _EDGE.fullmatch(item)):
            raise Mismatch(f"{item[:60]!r} is not an edge like those before it")
        ends += [numbering[name.strip('"')] for name in match.groups() if name]
    if not ends:
        raise Mismatch("it holds no edges")
    if "(" in item and len(numbering) == len(ends) > 2 and item.rstrip().endswith(")"):
        raise source.error("each line may be two edges, or one between tuples. Put a tab between two names")
    dropped = named_if(direction=re.search("[^<]->|→", source.opening))
    return Parsed(from_texts(list(numbering), as_block(ends)), "printed", source.notes, dropped)


def _as_python(match: re.Match[str]) -> str:
    """Spells one token as Python would. NumPy prints no commas, and people type no quotes."""
    if (value := match[1]) is None:
        return match[0]
    if value in ("...", "…"):
        raise Mismatch("the program that printed it left a part out, marked '...'. Save the array instead")
    is_literal = re.fullmatch(
        r"""(?s)['"].*|[])}]|-?(0|[1-9]\d*)(\.\d*)?(e[+-]?\d+)?|True|False|None""", value
    )
    return (value if is_literal else {"inf": "1e999", "nan": "None"}.get(value, repr(value))) + "," * bool(
        match[2]
    )


def read(source: Source) -> Parsed:
    from tivc_dist.io.formats.objects.nested import from_nested

    text = "\n".join(content(source.text(MAX_SIZE, "printed lists").split("\n"), source))
    if not (start := _START.match(text)) or _EDGE.fullmatch(text.partition("\n")[0]):
        return _read_edges(source)
    check_nesting(source, text)
    text = re.sub(r"(,\s*\w+=[^][]*)?\)\s*$", "", text[start.end() :]) if start[2] else text[start.end() :]
    text = re.sub(r"\bnp\.\w+\(([^()]*)\)|(?<=[])}]);", r"\1", text).replace("set()", "[]")
    try:
        with warnings.catch_warnings(action="ignore"):
            values = ast.literal_eval(f"[{_VALUE.sub(_as_python, text)}]")
    except Mismatch:
        raise
    except (SyntaxError, ValueError, TypeError) as error:
        raise Mismatch(f"it is no list as Python prints it, or is cut short: {error!s:.80}") from error
    if not all(isinstance(value, list | tuple | set | dict) for value in values):
        raise Mismatch("words stand outside its brackets")
    is_one = len(values) == 1 and (
        isinstance(values[0], dict) or not all(isinstance(v, int | str) for v in values[0])
    )
    return from_nested(values[0] if is_one else values, source.options, stored=True).read_from(
        "printed", source.notes
    )
