"""The formats that are read, and how a file's format is chosen. A new one is a reader and a line here."""

import importlib
import re
from collections.abc import Callable
from typing import NamedTuple

from tivc_dist.base.errors import InputError, unknown
from tivc_dist.io.formats.building import Parsed
from tivc_dist.io.formats.opening.json_text import starts_like_json
from tivc_dist.io.formats.opening.source import Source


class Format(NamedTuple):
    reader: str
    """A module in `readers`, and its function unless that is `read`."""
    signature: str | bytes = ""
    """How only such a file starts: a pattern for its text in any letter case, or one for its bytes."""
    suffixes: str = ""


_XML = r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->)*+(?:<!DOCTYPE[^[>]*+(?:\[.*?\]\s*)?>(?:\s|<!--.*?-->)*+)?<(?:\w+:)?"
_DIMACS = (
    r'(?:[\s,;]*+"?[c#%].*\n)*+[\s,;]*+p[ \t,;]+[a-z]+[ \t,;]+-?\d+[ \t,;]+-?\d'
    r"|(?:\s*(?:c\b|[nv] \d+ \d).*\n)*+\s*"
    r"(p\s+(edges?|col|sp|td|tw)\b|p \d+ \d+\s+e \d|(e \d+ \d+\s+){2})|(c \S+ .*\n|c\n){1000}"
)
_DOT = (
    r'(?:\s|//.*|/\*[\s\S]*?\*/|#.*)*+(strict\s+)?(di)?graph\b\s*("[^"]*"|[^\s{"]+)?(?:\s|//.*|/\*.*?\*/)*\{'
)
_GIS = rb"(?s)\x00\x00\x27\x0a|SQLite format 3.{53}GP|fgb.fgb"
FORMATS = {
    "mtx": Format("matrix_market", r'[\s"]*%+\s*MatrixMarket'),
    "dimacs-binary": Format("dimacs_binary", rb" *\d{1,6}\r?\n(?:c.*\n|\s)*+p +\w+ +\d+\s+\d"),
    "dimacs": Format("dimacs", _DIMACS),
    "gis": Format("gis", _GIS),
    "parquet": Format("arrow", rb"(?s)PAR1.{0,4000}?[\0-\x08]|ARROW1\0|FEA1\0|\xff\xff\xff\xff"),
    "npy": Format(
        "numpy_files", rb"\x93NUMPY|PK\x03\x04"
    ),  # Unpacking leaves only SciPy's and a GIS's zip closed.
    "graphml": Format("graphml", _XML + r"graphml\b"),
    "gexf": Format("gexf", _XML + r"gexf\b"),
    "osm": Format("osm", _XML + r"osm\b|.{0,24}OSMHeader"),
    "pajek": Format(
        "pajek", r"(?:\s*%.*\n)*+\s*\*(vertices|network|partition|vector|permutation|cluster|hierarchy)\b"
    ),
    "gml": Format("gml", r"(?:\s*(?:#|creator\s|version\s).*\n)*+\s*graph\s*\["),
    "dot": Format("dot", _DOT),
    "tntp": Format("tntp", r"(?:\s*~.*\n)*+\s*<NUMBER OF (ZONES|NODES|LINKS)>"),
    "leda": Format("leda", r"(?:\s*#.*\n)*+\s*LEDA\.GRAPH"),
    "graph6": Format("graph6", r">>(graph|sparse)6<<", ".g6 .s6 .graph6 .sparse6"),
    "geojson": Format("json_graph.read_geojson"),
    "json": Format("json_graph"),
    "points": Format("points"),
    "printed": Format("printed"),
    "weight-row": Format("weight_row"),
    "metis": Format("metis", suffixes=".graph .metis"),
    "matrix": Format("matrix"),
    "multiline-adjlist": Format("line_formats.read_multiline"),
    "lgl": Format("line_formats.read_lgl", suffixes=".lgl"),
    "tgf": Format("line_formats.read_tgf", suffixes=".tgf"),
    "sif": Format("line_formats.read_sif", suffixes=".sif"),
    "edge-index": Format("line_formats.read_edge_index"),
    "edges": Format("edge_text"),
    "adjlist": Format("adjlist", suffixes=".adjlist"),
}
_ALIASES = {"pace": "dimacs", "feather": "parquet", "npz": "npy", "sparse6": "graph6"}
NAMES = (*FORMATS, *_ALIASES)
"""What `--format` takes."""
SHAPES = ("edges", "matrix", "adjlist", "edge-index", "points")
"""In a file that holds an array or a table, these settle what that means."""

_EXPORT = "Save the graph as GraphML or CSV"
_MODEL = "a model for other solvers, which holds the question and not the graph"
_FOREIGN: dict[str, tuple[str | bytes, str]] = {
    "a web page. The download may have failed": (
        r"\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body)\b",
        "",
    ),
    "XML of an unknown kind": (r"\s*(<[?!]|<\w[^>\n]*>\s*<[\w/][^>\n]*[ =][^>\n]*>)", ""),
    "a Git LFS pointer. Run git lfs pull": (r"version https://git-lfs", ""),
    f"a Python pickle, which is never loaded. {_EXPORT}": (rb"\x80[\x02-\x05][\x95c\]}(]|\([ld]p0\n", ""),
    "a spreadsheet in the old format. Save the sheet as .xlsx or CSV": (rb"\xd0\xcf\x11\xe0", ""),
    _MODEL: (
        r"(c .*\n)*(h( -?\d+)+ 0\n|\d+ -\d+ 0\n)|M(in|ax)imize\n|NAME .*\nROWS\n",
        ".wcnf .cnf .lp .mps",
    ),
    "a mesh of faces": (r"ply\nformat|C?OFF\n\d", ".obj .ply .off .stl"),
    f"a TSPLIB, SteinLib, UCINET or GDF file. {_EXPORT}": (
        r"(?m)[\s\S]{0,2000}^(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION|33D32945|\s*dl\b[\s,]+n\s*=|\s*nodedef>",
        ".tsp .stp .dl .gdf .lad .nde",
    ),
    "a hypergraph, whose edges may have more than two ends": ("", ".hgr .hypergraph"),
    "a list of samples, for --vertices": ("", ".fam .psam"),
    "a solution": (r"(c .*\n)*s (vc|is|clique) \d+ \d+\n", ".sol .vc"),
    "program code or a document": ("#!/|%PDF", ".py .r .js .c .cpp .h .java .sh .jl .sql .tex .md .rst .bib"),
    "a file of settings": ("", ".toml .ini .cfg .conf .yaml .yml .properties .env .lock"),
}
"""What is not read, each with its signature and its extensions."""


def _starts(source: Source, signature: str | bytes) -> bool:
    if isinstance(signature, bytes):
        return bool(re.match(signature, source.magic))
    return bool(signature and re.match(signature, source.opening, re.IGNORECASE))


def _reader(name: str) -> Callable[[Source], Parsed]:
    """Returns a format's reader. It is imported when it is first asked for, which keeps start-up short."""
    module, _, function = name.partition(".")
    return getattr(importlib.import_module(f"tivc_dist.io.formats.readers.{module}"), function or "read")


def signed_format(source: Source) -> str | None:
    found = (name for name, format in FORMATS.items() if _starts(source, format.signature))
    return "json" if starts_like_json(source) else next(found, None)


def choose(source: Source) -> tuple[Callable[[Source], Parsed], str]:
    """Returns the reader, and what told it: `--format`, or else a signature, or else the extension."""
    options, signed = source.options, signed_format(source)
    if (asked := options.format) is not None:
        if asked not in NAMES:
            raise unknown("format", asked, NAMES)
        name = (
            signed if asked in SHAPES and signed in ("parquet", "npy", "json") else _ALIASES.get(asked, asked)
        )
        is_printed = name in SHAPES and asked != "points" and re.match(r"\s*[\[{(]\s*[\[{(]", source.opening)
        return _reader(FORMATS["printed" if is_printed else str(name)].reader), f"--format {asked}"
    if signed:
        return _reader(FORMATS[signed].reader), "its signature"
    for what, (signature, suffixes) in _FOREIGN.items():
        if _starts(source, signature) or (source.suffix in suffixes.split() and not options.columns):
            raise InputError(f"this is no graph that can be read. It looks like {what}")
    if source.is_binary:
        raise InputError(f"it is binary, and of a kind that cannot be read. {_EXPORT}, or see --encoding")
    if source.whole and not source.opening.strip():
        raise InputError("the file is empty")
    for format in FORMATS.values():
        if source.suffix in format.suffixes.split() and not options.columns:
            return _reader(format.reader), f"the extension {source.suffix}"
    return _reader("gis.read_text"), "the shape of its rows"
