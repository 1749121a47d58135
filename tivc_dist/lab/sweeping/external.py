"""A run of a user's program, with the improvements that it reports and the check of its answer."""

import dataclasses
import re
import sys
import tempfile
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.errors import CoverError
from tivc_dist.base.files import replacing
from tivc_dist.base.work import completed
from tivc_dist.engine.spec import RunSpec
from tivc_dist.engine.trace import Trace
from tivc_dist.graph.csr import cost, total_weight, vertex_count
from tivc_dist.io.covers.reading import read_set
from tivc_dist.io.formats.writers.text import WRITERS
from tivc_dist.io.store.cache import entry_lock, entry_path, mark_used
from tivc_dist.io.store.memos import cache_key
from tivc_dist.lab.sweeping.config import ExternalVariant
from tivc_dist.lab.sweeping.processes import Program, run_program
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.model.answers import Outcome
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import CLIQUE, Question, question_named
from tivc_dist.output.result import Result, checked_result
from tivc_dist.problems.cliques.ordering import degeneracy_order, oriented
from tivc_dist.problems.settling import CliqueProblem, CoverProblem, numbered_graph

_BRIEF_SECONDS, _NEWS_SECONDS = 0.1, 0.5
_READ_BYTES = 1 << 20  # at one look, so that a flood of output cannot hold up the clock


class _View:
    """The graph as the program sees it: numbered from 1, with whole weights, and without settled vertices.

    A program that answers with a clique sees the graph itself. For the others, a clique's graph is
    complemented.
    """

    def __init__(self, problem: Problem, spec: RunSpec, answer: Question) -> None:
        self.answer = answer
        self.proof: list[Array] | None = None
        self._posed = CliqueProblem(problem) if answer == CLIQUE else CoverProblem(problem)
        self.graph = numbered_graph(self._posed.csr, "the graph", 1 if problem.graph.weights else None)
        self._total = total_weight(self._posed.csr)
        self.bound = self._posed.forced + self._bound(certified=spec.certified)

    def _bound(self, *, certified: bool) -> int:
        csr = self._posed.csr
        if isinstance(self._posed, CoverProblem):
            cliques = clique_partition(csr, recording=certified)
            self.proof = self._posed.extend_proof([cliques.reason()] if certified else None)
            return cliques.bound
        if not vertex_count(csr):
            return 0
        return self._total - int(
            completed(oriented(completed(degeneracy_order(csr)), csr.weights, 0)).bounds.max()
        )

    def cover_cost(self, value: int) -> int:
        """Turns the value of the program's kind of set into the cost of a cover, as a solver counts it."""
        return self._posed.forced + (self._total - value if self.answer.maximises else value)

    def value(self, cover_cost: int) -> int:
        own = cover_cost - self._posed.forced
        return self._total - own if self.answer.maximises else own

    def extend(self, chosen: Mask) -> tuple[Mask, int]:
        """Returns the user's set for the program's answer, and the cost of its cover."""
        is_rest = self.answer.maximises and isinstance(self._posed, CoverProblem)
        return self._posed.extend(~chosen if is_rest else chosen), self.cover_cost(
            cost(self._posed.csr, chosen)
        )


class _Reports:
    """Follows the files of a program's output, and gives each improvement the time at which it appeared."""

    def __init__(self, folder: Path, pattern: str, view: _View) -> None:
        self.trace, self._view = Trace(), view
        self._pattern = re.compile(pattern.encode(), re.MULTILINE)
        self._read = dict.fromkeys((folder / "stdout", folder / "stderr"), 0)

    def look(self, elapsed: float, *, ended: bool = False) -> None:
        for path, start in self._read.items():
            if path.stat().st_size > start:
                with path.open("rb") as file:
                    file.seek(start)
                    text = file.read(-1 if ended else _READ_BYTES)
                whole = (
                    len(text) if ended else text.rfind(b"\n") + 1 or len(text) // _READ_BYTES * _READ_BYTES
                )
                self._read[path] += whole
                for found in self._pattern.finditer(text[:whole].replace(b"\r", b"")):
                    self.trace.add(elapsed, 0, self._view.cover_cost(_whole_number(found)))

    def without_reports(self, text: bytes) -> bytes:
        if not self.trace.points:
            return text
        return b"".join(line for line in text.splitlines(keepends=True) if not self._pattern.search(line))


def _whole_number(found: re.Match[bytes]) -> int:
    text = (found[1] or b"").decode(errors="replace")
    try:
        if 0 <= (number := Decimal(text)) < 2**63 and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise CoverError(f"reported the cost {text[:40]!r}, and the graph that it was given has only whole costs")


def run_external(problem: Problem, spec: RunSpec, tell: Callable[[Any], None]) -> Result:
    """Runs the program of an `ExternalVariant`. `tell` is given news for the dashboard."""
    variant, scale, told = spec.variant, problem.scale, 0.0
    assert isinstance(variant, ExternalVariant)
    variant.check_unchanged()
    program, base = variant.program, variant.base
    view, limits = _View(problem, spec, question_named(program.answer)), spec.limits.on(scale)
    with tempfile.TemporaryDirectory() as name:
        folder, limit, to_file = Path(name), spec.limits.time, "output" in program.places()
        path = _as_text(view, problem, program.format, folder)
        reports = _Reports(folder, program.pattern, view)
        points = reports.trace.points

        def watch(elapsed: float) -> bool:
            nonlocal told
            reports.look(elapsed)
            if points and elapsed > told + _NEWS_SECONDS:
                told, shown = elapsed, [(point.time, scale.shown(point.size)) for point in points]
                tell(
                    {"rate": 0, "points": [*shown, (elapsed, shown[-1][1])], "bound": scale.shown(view.bound)}
                )
            return bool(points) and limits.target is not None and points[-1].size <= limits.target

        values = {**spec.variant.values, **dataclasses.asdict(spec.limits), "seed": spec.seed}
        values |= {
            "graph": path,
            "output": folder / "output",
            "python": sys.executable,
            "config_folder": base,
        }
        values |= {"target": view.value(int(limits.target or 0))}
        values |= {"time": int(limit) if limit is not None and limit.is_integer() else limit}
        times = limit if program.signal else None, program.deadline(limit)
        ended = run_program(Program(program.filled(values), base, path, to_file, *times), folder, watch)
        spoke_early = bool(points)
        reports.look(ended.elapsed, ended=True)
        if not to_file:
            (folder / "output").write_bytes(reports.without_reports((folder / "stdout").read_bytes()))
        if not (folder / "output").exists() or (ended.signalled and not (folder / "output").stat().st_size):
            how = "on SIGTERM " if ended.signalled else ""
            raise CoverError(f"{program.command[0]} ended {how}without writing its output")
        answer, reached = view.extend(read_set(Problem(view.graph), folder / "output")[0])
    if points and points[-1].size < reached:
        claimed, found = view.value(points[-1].size), view.value(reached)
        raise CoverError(
            f"claimed {view.answer.with_article} of {claimed:,}, and answered with one of {found:,}"
        )
    on_target = limits.target is not None and reached <= limits.target
    stopped = ("target" if on_target else "time") if ended.signalled else "exit"
    outcome = Outcome(answer, view.bound, points, ended.elapsed, ended.cpu_time, 0, stopped, proof=view.proof)
    # Reports that all appear at the end have waited in a buffer, so their times say nothing.
    is_timed = bool(points) and points[-1].size == reached and (spoke_early or ended.elapsed < _BRIEF_SECONDS)
    return checked_result(problem, spec, dataclasses.replace(outcome, timed=is_timed))


def _as_text(view: _View, problem: Problem, kind: str, folder: Path) -> Path:
    """Writes a small instance into the run's folder, and one with a store once into the host's cache."""
    name = f"graph{WRITERS[kind].suffixes[0]}"

    def written(path: Path) -> Path:
        if not path.exists():
            with replacing(path) as temporary, temporary.open("wb") as stream:
                WRITERS[kind].write(view.graph, stream)
        return path

    if not problem.graph.backing:
        return written(folder / name)
    entry = entry_path(cache_key(problem.graph_hash, view.answer == CLIQUE, kind)).with_suffix(".text")
    with entry_lock(entry):
        written(entry / name)
    mark_used(entry, f"{problem.name} as {kind}")
    return entry / name
