"""The files that a problem was read from, and the one check that no output replaces any of them."""

import dataclasses
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from tivc_dist.base.errors import InputError
from tivc_dist.base.places import Place, Url, place
from tivc_dist.graph.graph import Graph

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def parts_of(path: Path) -> list[Path]:
    """Returns the files that together hold what `path` names: those of a shapefile, or SQLite's log."""
    others = [Path(f"{path.resolve()}-wal")]
    if path.suffix.lower() == ".shp":
        others = [path.with_suffix(each) for end in SHAPEFILE_PARTS[1:] for each in (end, end.upper())]
    return [path, *(part for part in others if os.path.isfile(part) and part.stat().st_size)]  # noqa: PTH113


def with_inputs(graph: Graph, /, **given: Any) -> Graph:
    """Returns the graph with these among its inputs, by the names of their flags. Only paths count."""
    named = [
        (flag, place(each).absolute())
        for flag, value in given.items()
        for each in (value if flag == "covers" else [value])
        if isinstance(each, str | os.PathLike | Url) and each != "-"
    ]
    return dataclasses.replace(graph, inputs=(*graph.inputs, *named)) if named else graph


def inputs_at(graph: Graph, output: Place) -> list[str]:
    """Returns the flags of the inputs that writing `output` would change."""
    return [flag for flag, source in graph.inputs if _overlap(output, source)]


def check_apart(graph: Graph, *outputs: Place) -> None:
    for output in outputs:
        for flag in inputs_at(graph, output):
            raise replacing_an_input(output, flag)


def check_apart_from(output: Place, inputs: Iterable[tuple[str, Any]]) -> None:
    """Does the same for inputs of several graphs, each with the name of its flag."""
    for flag, source in inputs:
        if isinstance(source, str | os.PathLike | Url) and _overlap(output, place(source).absolute()):
            raise replacing_an_input(output, flag)


def replacing_an_input(output: Place, flag: str) -> InputError:
    roles = {"graph": "the graph that is being read", "results": "a part of the sweep's results"}
    role = roles.get(flag, "a cover that is being read" if flag.startswith("cover") else f"read by --{flag}")
    return InputError(f"{output} is {role}. Choose another name for the output")


def _overlap(output: Place, source: Place) -> bool:
    """Tells whether the two are one file under any names, or one lies within the other."""
    if isinstance(output, Url) or isinstance(source, Url):
        return f"{output}/".startswith(f"{source}/")
    with suppress(OSError, ValueError):  # One of them is not there.
        if any(map(output.samefile, parts_of(source))):
            return True
        return source.resolve() in output.resolve().parents or output.resolve() in source.resolve().parents
    return False
