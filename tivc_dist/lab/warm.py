"""Small runs that reach every kernel, so that no later run stops to compile or load one."""

import io
import math
import sys
import tempfile
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np

from tivc_dist.base.arrays import pack
from tivc_dist.base.files import cache_folder
from tivc_dist.base.jit import kernel_folder
from tivc_dist.base.numba_internals import processor
from tivc_dist.base.work import completed, within
from tivc_dist.engine.context import Context
from tivc_dist.engine.executor import Loop, Workspace
from tivc_dist.engine.levels import Levels, reduce_tile
from tivc_dist.engine.solvers import SOLVERS
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import Csr, induced, make_csr, structural_defect
from tivc_dist.graph.edge_values import EdgeValues
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.graph.pieces import depth_first_order
from tivc_dist.graph.weights import mod200
from tivc_dist.io.formats.osm.blocks import decode_block
from tivc_dist.io.formats.osm.pbf import in_two_passes
from tivc_dist.io.store.loading import graph_writer, load
from tivc_dist.io.store.memos import cache_key
from tivc_dist.maps.dead_ends import prefer_junctions
from tivc_dist.methods.bounds.clause_learning import meet_all
from tivc_dist.methods.bounds.lp.program import TRIAL_ROUNDS, LinearProgram
from tivc_dist.methods.bounds.lp.tree import LinearTree
from tivc_dist.methods.interface import Outlook, Region, Scope, Turn
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.portfolio import PORTFOLIO
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.methods.search.focused import FocusedSearch
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Problem
from tivc_dist.model.questions import CLIQUE
from tivc_dist.output.result import checked_result
from tivc_dist.problems.budget.annealing import annealed
from tivc_dist.problems.budget.fitting import between
from tivc_dist.problems.budget.frontiers import frontier
from tivc_dist.problems.budget.watching import watching
from tivc_dist.problems.running import run

_VERTICES, _STEPS, _WORK = 400, 30_000, 1_000_000
_MAP = (
    '<osm><way id="1"><nd ref="1" lat="0" lon="0"/><nd ref="2" lat="0" lon="1"/>'
    '<tag k="highway" v="road"/></way></osm>'
)
_compiled: set[str] = set()


def warm_up(variant: Variant) -> None:
    """Compiles a solver's kernels, unless that has been done.

    It is done once for each cache, kind of processor and Python, since unlike machines may share a cache.
    """
    kind = f"{_built_in(variant)}-{variant.reduces}-{variant.preprocesses}"
    if kind in _compiled:
        return
    machine = cache_key(processor(), sys.implementation.cache_tag)
    marker = cache_folder("kernels") / kernel_folder(__name__) / f"{kind}-{machine}"
    if not marker.exists():
        exercise(variant)
        with suppress(OSError):
            marker.parent.mkdir(exist_ok=True)
            marker.touch()
    _compiled.add(kind)


def _built_in(variant: Variant) -> str:
    """Returns the built-in solver whose kernels a variant needs.

    A user's function needs the same kernels of ours as any of the paper's solvers.
    """
    return variant.solver if variant.solver in SOLVERS else "fastvc"


def exercise(variant: Variant) -> None:
    graph = Graph(_sample(), RangeLabels(0, _VERTICES), np.zeros(1, np.int32))
    plain = Variant.of(_built_in(variant), {"preprocess": 1} if variant.preprocesses else {}, variant.reduces)
    spec = RunSpec(plain, limits=Limits(steps=_STEPS), certified=True)
    problem = Problem(graph, initial=np.ones(_VERTICES, np.bool_))
    result = checked_result(problem, spec, run(problem, Context(spec, Loop())))
    result._write_certificate(io.BytesIO(), packed=False)
    if variant.reduces:
        reducing()
    if variant.is_portfolio:
        proving()
        racing()


def _sample() -> Csr:
    """Returns a small graph.

    Two random graphs that reductions leave, one thin and one dense, give every method a turn.
    """
    random, half = np.random.PCG64(1).random_raw, _VERTICES // 2
    edges = np.concatenate([random((3 * half, 2)) % half, half + random((10 * half, 2)) % half])
    return csr_from_edges(_VERTICES, edges)


def reducing(csr: Csr | None = None) -> None:
    csr = csr or _sample()
    workspace, levels = Workspace(csr, np.arange(_VERTICES, dtype=np.int32), {}, lambda: False), Levels(csr)
    if residue := reduce_tile(workspace, pack(edge_greedy(csr))):
        levels.add(workspace.members, residue)
        levels.descend()
    reduce_tile(workspace, None, True, math.inf)
    depth_first_order(csr)


def proving(csr: Csr | None = None) -> None:
    csr = csr or _sample()
    _give_turns(csr, proves=True)
    program = LinearProgram(csr, 1)  # a short turn reaches neither the odd cycles nor the tree
    for _ in range(TRIAL_ROUNDS):
        completed(program.round())
    program.best.reason()
    program.rounded()
    LinearTree(program, recording=False)
    if csr.weights is None:
        completed(meet_all(csr, [np.zeros(1, np.int64)], np.zeros(_VERTICES, np.bool_), np.zeros(_VERTICES)))


def racing(csr: Csr | None = None) -> None:
    csr = csr or _sample()
    _give_turns(csr, proves=False)
    if csr.weights is None:  # the sample is no formula, so its turn does not reach this walk
        FocusedSearch(csr, np.arange(_VERTICES, dtype=np.int32), 1).advance()


def _give_turns(csr: Csr, *, proves: bool) -> None:
    """Runs the searches or the provers.

    Which methods get a turn in a short run is a matter of chance, so each gets one here.
    """
    thin = induced(csr, np.arange(_VERTICES) < _VERTICES // 2)  # tables give up on the dense half
    weight = None if csr.weights is None else 1.0
    outlook = Outlook(_WORK, weight, passes=dict.fromkeys(Scope, math.inf), stalled=1, support_share=0)
    for method in PORTFOLIO:
        region = Region(None, _VERTICES, _VERTICES**2 // 8, closed=True)
        if method.proves == proves and (proves or method.suits(region, outlook)):
            turn = Turn(_WORK, 1, AutoParams(), csr=thin, cover=edge_greedy(thin), certifying=True)
            turn.preference = np.zeros(len(turn.cover), np.float16)
            completed(within(method.work(turn), 10 * _WORK))
            if turn.reason:
                turn.reason()


def weighing() -> None:
    """Compiles the same kernels for weights."""
    csr = _sample()
    csr = make_csr(csr.indptr, csr.indices, mod200(_VERTICES).values)
    for part in (reducing, proving, racing):
        part(csr)


def _briefly(problem: Problem) -> None:
    run(problem, Context(RunSpec(Variant.of("auto"), limits=Limits(steps=_STEPS)), Loop()))


def cliques() -> None:
    for weights in (None, mod200(_VERTICES)):
        graph = Graph(_sample(), RangeLabels(0, _VERTICES), weights=weights)
        _briefly(Problem(graph, CLIQUE))


def budgets() -> None:
    _briefly(Problem(Graph(_sample(), RangeLabels(0, _VERTICES)), budget=_VERTICES // 2))
    edges = EdgeValues(np.array([[0, 1]], np.int32), np.ones(1, np.int64))
    pair, first = watching(edges, np.ones(2, np.int64)), np.array([True, False])
    completed(annealed(pair, first, Fraction(1), 1, 1, 1))
    between(pair, first, ~first, 1)
    completed(frontier(pair, Fraction(1), 0, 1, _VERTICES))


def searching() -> None:
    for name, solver in reversed(SOLVERS.items()):
        if not solver.is_portfolio:
            exercise(Variant.of(name))
    exercise(Variant.of("fastvc", {"preprocess": 1}))


def reading() -> None:
    graph = load("road:100")
    structural_defect(graph.csr)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("g.mtx", "g.graph"):
            graph_writer(Path(folder, name))(graph)
            load(Path(folder, name))
        for text in ("1 2\n2 3\n3 4\n4 1\n", "1 20000\n", "source,target\na,b\n"):
            Path(folder, "g.txt").write_text(text)
            load(Path(folder, "g.txt"))
        load(Path(folder, "g.txt"), weights=[0.5, 1])
        Path(folder, "g.osm").write_text(_MAP)
        prefer_junctions(Problem(load(Path(folder, "g.osm"), junction_radius=1)), np.ones(2, np.bool_))
    in_two_passes([], [decode_block(b"", set())])


def everything() -> None:
    exercise(Variant.of("auto"))
