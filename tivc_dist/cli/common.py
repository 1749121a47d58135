"""What several commands do with their options."""

import json
import shutil
import sys
import tempfile
from argparse import Namespace
from decimal import Decimal
from pathlib import Path
from typing import Any

from tivc_dist.base.amounts import Amount, spelt
from tivc_dist.base.arrays import Mask
from tivc_dist.base.console import note
from tivc_dist.base.errors import InputError
from tivc_dist.base.places import Place
from tivc_dist.graph.graph import Graph
from tivc_dist.io.formats.options import ReadOptions
from tivc_dist.io.formats.sites import ROW_NUMBERS, has_row_numbers
from tivc_dist.io.inputs import with_inputs
from tivc_dist.io.problems import constrained, with_budget
from tivc_dist.io.store.loading import open_graph
from tivc_dist.model.questions import QUESTIONS
from tivc_dist.output.plan.page import Caption
from tivc_dist.output.writing import cover_format, write_cover
from tivc_dist.problems.settling import complement_graph

_FURTHER_INPUTS = ("initial", "previous", "cover", "covers", "lift", "kernel")


def read_graph(options: Namespace, cache: bool | None = None) -> Graph:
    known = ReadOptions.__dataclass_fields__
    reading = ReadOptions(**{name: value for name, value in vars(options).items() if name in known})
    others = {name: value for name, value in vars(options).items() if name in _FURTHER_INPUTS}
    tables = [*others.values(), *others.get("covers", ()), *map(vars(options).get, ("require", "forbid"))]
    graph, solver = open_graph(options.graph, reading, cache, tables), getattr(options, "solver", "")
    return with_inputs(graph, **others, solver=solver.rpartition(":")[0] or None)


def read_problem(options: Namespace) -> Graph:
    graph = read_graph(options)
    graph = complement_graph(graph) if getattr(options, "complement", False) else graph
    return constrained(with_budget(graph, getattr(options, "budget", None)), options.require, options.forbid)


def _spelling(path: Place | None) -> str:
    return str(path.resolve() if isinstance(path, Path) else path or "")


class Answer:
    """Where a command's cover goes. It is made before the work, so that a bad path costs nothing."""

    def __init__(self, graph: Graph, options: Namespace) -> None:
        self.graph, self.path, self.kind = graph, options.out, getattr(options, "cover_format", None)
        self.written = QUESTIONS.get(getattr(options, "output", None) or "", graph.question)
        self.to_stdout = str(self.path) == "-"
        self.caption = Caption(getattr(options, "self_loops", None), tiles=getattr(options, "tiles", None))
        if self.path and _spelling(self.path) == _spelling(getattr(options, "certificate_out", None)):
            raise InputError(f"{self.path} cannot hold both the cover and the certificate")
        if self.path:
            path = Path(tempfile.gettempdir(), "-") if self.to_stdout else self.path
            kind = cover_format(graph, path, self.kind, self.written, self.caption.tiles)
            if kind in ("shp", "geoparquet") and self.to_stdout:
                raise InputError(f"the format {kind} is several files, so it cannot go to standard output")
            if kind in ("list", "pace") and has_row_numbers(graph):
                note(f"{self.path} will have no coordinates. {ROW_NUMBERS}")

    def write(self, cover: Mask, bound: Amount | None = None, previous: Mask | None = None) -> None:
        def write_to(path: Place) -> None:
            caption = self.caption._replace(bound=bound, previous=previous)
            write_cover(self.graph, cover, path, self.kind, caption, self.written)

        if self.to_stdout:
            with tempfile.TemporaryDirectory() as folder:
                write_to(path := Path(folder, "cover"))
                with path.open("rb") as stream:
                    shutil.copyfileobj(stream, sys.stdout.buffer)
        elif self.path:
            write_to(self.path)

    def say(self, text: str) -> None:
        print(text, file=sys.stderr if self.to_stdout else sys.stdout)


def as_json(content: Any) -> str:
    """Decimals are written as numbers with all of their digits."""
    if isinstance(content, Decimal):
        return spelt(content)
    if isinstance(content, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {as_json(value)}" for key, value in content.items()) + "}"
    if isinstance(content, list | tuple):
        return "[" + ", ".join(map(as_json, content)) + "]"
    return json.dumps(content, default=str)
