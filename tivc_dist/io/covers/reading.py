"""Reading anyone's set of vertices: the formats that are written, other programs' lists, and places."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count, note
from tivc_dist.base.errors import InputError
from tivc_dist.base.files import check_version
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import NumberLabels
from tivc_dist.io.formats.opening.source import Source, side_file
from tivc_dist.io.formats.readers.arrow import is_arrow
from tivc_dist.io.formats.shapes.features import is_geographic_object
from tivc_dist.io.formats.site_files import COVER_VERSION, read_sites, sites_of_frame
from tivc_dist.io.formats.sites import ROW_NUMBERS, Sites, has_row_numbers, nearest_vertices
from tivc_dist.io.formats.tables.headings import name_column
from tivc_dist.io.formats.vertex_lists import names_in, without_apostrophe
from tivc_dist.maps.crs import System
from tivc_dist.model.answers import Answer
from tivc_dist.model.check import require_valid
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import QUESTIONS

_MAX_LINE = 2 << 30  # a whole cover may stand on one line
_PACE_HEADER = re.compile(rb"(?:\s*c\b.*\n)*+\s*s (vc|is|clique) +(\d{1,18}) +(\d{1,18})[ \t]*\n")


class ReadSet(NamedTuple):
    chosen: Mask
    lost: tuple[str, ...] = ()
    """Describes each member that the graph lacks."""
    names: Mapping[int, str] = {}
    """What the places are called that were matched to vertices."""


def read_valid_set(problem: Problem, given: Any, name: str) -> Mask:
    """Refuses a set that is no answer. The message names its file, or else calls it `name`."""
    chosen = read_set(problem, given).chosen
    require_valid(problem, chosen, str(given) if isinstance(given, str | os.PathLike) else name)
    return chosen


def read_set(problem: Problem, given: Any, *, lenient: bool = False, as_plan: bool = True) -> ReadSet:
    """Reads a set from a path, an answer, places or names.

    `lenient` skips names that the graph does not have, with a note. `as_plan` is false for constraints, which
    a plan in the same GeoPackage must not stand in for.
    """
    graph = problem.graph
    if isinstance(given, Answer):
        if given._problem.graph.labels is graph.labels and given._problem.question == problem.question:
            return ReadSet(given._mask)
        given = _members(problem, given)
    lost: list[str] = []
    unknown: list[Any] = []
    names: dict[int, str] = {}
    if isinstance(given, str | os.PathLike):
        with side_file(given, graph.dialect) as source:
            shown, source = source.shown, _as_written(graph, source) or source
            if sites := read_sites(graph, source, as_plan=as_plan):
                vertices, lost, names = _matched(graph, sites, shown)
            else:
                vertices, unknown = _from_file(graph, source)
                if has_row_numbers(graph) and len(vertices):
                    note(f"{shown} has no coordinates. {ROW_NUMBERS}")
        for remark in dict.fromkeys(source.notes):
            note(f"{shown}: {remark}")
    elif isinstance(given, Sites) or is_geographic_object(given):
        sites = given if isinstance(given, Sites) else sites_of_frame(given)
        vertices, lost, names = _matched(graph, sites, shown := "the plan")
    elif isinstance(given, Iterable):
        shown = f"the {problem.question.noun}"
        vertices, unknown = _look_up(graph, given if isinstance(given, np.ndarray) else list(given))
    else:
        raise InputError(f"a cover is a path, a Result or a list of vertices, not a {type(given).__name__}")
    if unknown:
        cause = f"{shown} names {count(len(unknown), 'vertex', 'vertices')} that {graph.name} does not have"
        if not lenient:
            raise InputError(f"{cause}, such as {unknown[0]!r:.60}")
        note(f"{cause}. They are skipped")
    cover = np.zeros(graph.vertices, np.bool_)
    cover[vertices] = True
    return ReadSet(cover, (*lost, *map(str, unknown)), names)


def _members(problem: Problem, answer: Answer) -> list[Any] | Sites:
    """Returns an answer's set in the terms of this question, with places where names are no use."""
    names, theirs = getattr(answer, problem.question.key), answer._problem.graph
    if theirs.coordinates is None or not has_row_numbers(problem.graph):
        return names
    places = theirs.coordinates[theirs.labels.find(names)]
    return Sites(places, [{"vertex": name} for name in names], System.of(theirs))


def _matched(graph: Graph, sites: Sites, shown: str) -> tuple[Array, list[str], dict[int, str]]:
    found, names = nearest_vertices(graph, sites, shown), dict[int, str]()
    for v, about in zip(found.tolist(), sites.cells, strict=True):
        if v >= 0 and (name := about.get("name") or about.get("id")):
            names[v] = f"{names[v]}, {name}" if v in names else str(name)
    return found[found >= 0], [sites.title(i) for i in np.flatnonzero(found < 0)], names


Found = tuple[Array, list[Any]]
"""Vertices, and the names that are none."""


def _look_up(graph: Graph, names: list[Any] | Array) -> Found:
    if isinstance(names, np.ndarray) and (names.ndim != 1 or names.dtype.kind == "b"):
        raise InputError("a cover is a flat list of vertex names, not a mask or a matrix")
    try:
        found = graph.labels.find(names)
    except TypeError as error:
        raise InputError(f"a cover is a flat list of vertex names: {error}") from error
    absent = np.flatnonzero(found < 0)
    return found[found >= 0], names[absent].tolist() if isinstance(names, np.ndarray) else [
        names[i] for i in absent
    ]


def _as_written(graph: Graph, source: Source) -> Source | None:
    """Returns the file as one that this package has written, if it is.

    Sets are written in UTF-8 and with commas, whatever the run's flags say of the user's own tables.

    Returns the file without those flags if, read so, it names nothing but vertices.
    """
    with suppress(InputError):
        if graph.dialect and not _from_file(graph, plain := source.under(**dict.fromkeys(graph.dialect)))[1]:
            return plain
    return None


def _from_file(graph: Graph, source: Source) -> Found:
    if is_arrow(source):
        return _look_up(graph, names_in(source, graph)[0])
    raw = b"".join(source.chunks(max_line=_MAX_LINE))
    if header := _PACE_HEADER.match(raw):
        return _from_pace(graph, source, header, raw[header.end() :])
    if (flags := _flags(graph, source, raw)) is not None:
        source.notes.append("read it as a 0 or 1 for each vertex, of which those with a 1 are the set")
        return np.flatnonzero(flags), []
    is_numbered = isinstance(graph.labels, NumberLabels) and not graph.families
    if is_numbered and (numbers := _plain_numbers(raw)) is not None:
        return _look_up(graph, numbers)
    if raw.startswith(b"<!doctype html>"):
        raise source.error("a page is for looking at. Write the cover as .geojson or .csv to read it again")
    lines = [line for line in map(str.strip, raw.decode().split("\n")) if line]
    if source.suffix == ".csv" and raw.startswith((b"vertex,", b"vertex\n")):
        # In a file that we have written, padding belongs to a name.
        with suppress(csv.Error):
            cells = [row[0] for row in csv.reader(io.StringIO(raw.decode())) if row and row[0]][1:]
            if not (found := _look_up(graph, list(map(without_apostrophe, cells))))[1]:
                return found
        return _look_up(graph, names_in(source.under(header=True), graph)[0])
    vertices, unknown = _look_up(graph, [_unquoted(line) for line in lines])
    if lines and lines[0][0] in "[{" and unknown:
        return _look_up(graph, _json_names(source, raw))
    unknown = [name for name in unknown if not re.match(r"[#%]|c(\s|$)", name)]
    if is_numbered and not re.search(r"[^\d\s,;-]", several := " ".join(unknown)):
        more, unknown = _look_up(graph, re.findall(r"[^\s,;]+", several))
        return np.concatenate([vertices, more]), unknown
    if not unknown or (len(vertices) and name_column(unknown[:1]) is None):
        return vertices, unknown
    names, families = names_in(source, graph)
    for name, family in zip(names, families, strict=False):
        if graph.families.get(name, family) != family:
            raise source.error(
                f"{name!r:.40} is in the family {graph.families[name]!r:.40}, and not in {family!r:.40}"
            )
    return _look_up(graph, names)


def _flags(graph: Graph, source: Source, raw: bytes) -> Array | None:
    """Reads a set that is given as flags.

    KaMIS writes a 0 or a 1 for each vertex in turn. Only for a tiny graph can these be names too.
    """
    if raw.translate(None, b"01 \t\n") or re.search(rb"\d\d", raw) or (flags := _plain_numbers(raw)) is None:
        return None
    if len(flags) != graph.vertices:
        if len(flags) > 2:
            raise source.error(
                f"it has a 0 or 1 for {len(flags):,} vertices, and {graph.name} has {graph.vertices:,}"
            )
        return None
    are_names = len(flags) <= 2 and len(set(flags)) == len(flags) and (graph.labels.find(flags) >= 0).all()
    return None if are_names else flags


def _plain_numbers(raw: bytes) -> Array | None:
    if raw.translate(None, b"0123456789 \t\n") or re.search(rb"\d{19}", raw):
        return None
    return np.fromstring(raw, np.int64, sep=" ") if raw.strip() else np.empty(0, np.int64)


def _from_pace(graph: Graph, source: Source, header: re.Match[bytes], body: bytes) -> Found:
    """Reads a PACE solution.

    A PACE solution numbers the vertices from 1, as the text formats that the package writes do.
    """
    numbers = _plain_numbers(re.sub(rb"(?m)^c\b.*$", b"", body) if b"c" in body else body)
    if numbers is None:
        raise source.error("below its header, a PACE solution holds one vertex number a line")
    if len(numbers) != int(header[3]):
        raise source.error(f"the header declares {int(header[3]):,} vertices, and {len(numbers):,} follow")
    inside = (numbers >= 1) & (numbers <= graph.vertices)
    return numbers[inside] - 1, numbers[~inside].tolist()


def _unquoted(line: str) -> str:
    if line.startswith('"'):
        with suppress(ValueError):
            return str(json.loads(line))
    return line


def _json_names(source: Source, text: bytes) -> list[Any]:
    try:
        content = json.loads(text)
        if isinstance(content, list):
            return content
        check_version(Path(source.shown), content.get("format_version", 1), COVER_VERSION)
        if "features" in content:
            return [feature["properties"]["vertex"] for feature in content["features"]]
        return list(content[next((q.key for q in QUESTIONS.values() if q.key in content), "cover")])
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise source.error(
            f"expected a JSON list of vertices, or an object with 'cover' ({error})"
        ) from error
