"""Small graphs, an exact oracle that shares nothing with the package, and ways to run the command."""

import functools
import itertools
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import strategies as st

import tivc_dist
from tivc_dist.engine.context import Context
from tivc_dist.engine.executor import Loop
from tivc_dist.engine.spec import RunSpec, Variant
from tivc_dist.engine.state import State
from tivc_dist.graph.build import csr_from_edges
from tivc_dist.graph.csr import edge_array, make_csr
from tivc_dist.graph.graph import Graph
from tivc_dist.graph.labels import RangeLabels
from tivc_dist.methods.interface import Turn
from tivc_dist.methods.params import AutoParams
from tivc_dist.methods.portfolio import PORTFOLIO
from tivc_dist.model.limits import Limits
from tivc_dist.model.problem import Problem
from tivc_dist.output.result import checked_result
from tivc_dist.problems.running import run
from tivc_dist.problems.settling import numbered_graph
from tivc_dist.proof.checking import certified_bound
from tivc_dist.proof.writer import write_certificate

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
TIVC = [sys.executable, "-m", "tivc_dist"]


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip("needs the public graphs in ../shared")
    return SHARED / name


def cache_with_kernels(folder):
    kernels = Path(os.environ["TIVC_CACHE_DIR"], "kernels").resolve()
    kernels.mkdir(parents=True, exist_ok=True)
    folder.mkdir(parents=True)
    (folder / "kernels").symlink_to(kernels)
    return folder


def tivc(*arguments, status=0, **options):
    done = subprocess.run(
        [*TIVC, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def write_config(folder, tables="", **keys):
    path = folder / "sweep.toml"
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()) + tables)
    return path


def rows(folder):
    return pq.read_table(folder / "runs").to_pylist() if (folder / "runs").is_dir() else []


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def as_graph(csr):
    return Graph(csr, RangeLabels(0, len(csr.indptr) - 1))


def named_edges(graph):
    names = graph.labels.names(edge_array(graph.csr).ravel())
    return {frozenset(pair) for pair in zip(names[::2], names[1::2], strict=True)}


def edges_of(*pairs):
    return {frozenset(pair) for pair in pairs}


def covers(csr, cover):
    return bool(cover[edge_array(csr)].any(axis=1).all())


def optimum(csr):
    """Branching on Python integers for small graphs, and an integer program for the others."""
    n = len(csr.indptr) - 1
    if n > 45:
        return _optimum_by_milp(n, edge_array(csr))
    around = [sum(1 << int(u) for u in csr.indices[csr.indptr[v] : csr.indptr[v + 1]]) for v in range(n)]

    @functools.cache
    def independent(left):
        if not left:
            return 0
        v = left.bit_length() - 1
        rest = left & ~(1 << v)
        return max(1 + independent(rest & ~around[v]), independent(rest) if rest & around[v] else 0)

    return n - independent((1 << n) - 1)


def weighed(csr, seed, kind=None):
    """With weights that are nearly equal, small, ordinary, huge, or of every order of magnitude."""
    rng, n = random.Random(seed), len(csr.indptr) - 1
    kinds = {
        "nearly equal": lambda: 1000 + rng.randint(0, 1),
        "small": lambda: rng.randint(1, 3),
        "ordinary": lambda: rng.randint(1, 200),
        "huge": lambda: 2**61 // max(n, 1) - rng.randint(0, 3) * rng.choice([1, 2**50]),
        "spread": lambda: rng.randint(1, 10 ** rng.randint(0, 15)),
    }
    draw = kinds[kind or rng.choice(list(kinds))]
    return make_csr(csr.indptr, csr.indices, np.array([draw() for _ in range(n)], np.int64))


def price(csr, cover):
    return sum(csr.weights[cover].tolist())


def least_cost(csr):
    """Branching on Python integers."""
    n, weights = len(csr.indptr) - 1, csr.weights.tolist()
    around = [sum(1 << int(u) for u in csr.indices[csr.indptr[v] : csr.indptr[v + 1]]) for v in range(n)]

    @functools.cache
    def heaviest(left):
        if not left:
            return 0
        v = left.bit_length() - 1
        rest = left & ~(1 << v)
        return max(weights[v] + heaviest(rest & ~around[v]), heaviest(rest) if rest & around[v] else 0)

    return sum(weights) - heaviest((1 << n) - 1)


def _optimum_by_milp(n, edges):
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import coo_array

    if not len(edges):
        return 0
    matrix = coo_array(
        (np.ones(edges.size), (np.repeat(np.arange(len(edges)), 2), edges.ravel())), (len(edges), n)
    )
    return round(
        milp(
            np.ones(n),
            constraints=LinearConstraint(matrix, lb=1),
            integrality=1,
            bounds=(0, 1),
            options={"mip_rel_gap": 0},
        ).fun
    )


def random_graph(seed, n=None, degree=None):
    rng = random.Random(seed)
    n = n or rng.randint(2, 24)
    degree = degree or rng.choice([1.5, 3, 4, 6, n / 2])
    return csr_from_edges(n, [(rng.randrange(n), rng.randrange(n)) for _ in range(int(n * degree / 2))])


def side_by_side(*graphs):
    starts = np.cumsum([0, *(len(csr.indptr) - 1 for csr in graphs)])
    edges = [edge_array(csr) + start for csr, start in zip(graphs, starts, strict=False)]
    return as_graph(csr_from_edges(int(starts[-1]), np.concatenate(edges)))


def graph_with_gadgets(seed):
    """A random graph with twins, funnels, paths and crowns attached, so that every rule has work."""
    rng = random.Random(seed)
    n = core = rng.randint(6, 13)
    edges = [pair for pair in itertools.combinations(range(n), 2) if rng.random() < rng.choice([0.2, 0.5])]
    for kind in rng.choices(["twins", "funnel", "path", "crown"], k=rng.randint(1, 3)):
        size = rng.randint(2, 3)
        if kind == "twins":
            around = rng.sample(range(n), size + 1)
            if rng.random() < 0.7:
                edges = [edge for edge in edges if not set(edge) <= set(around)]
            edges += itertools.product(range(n, n + size), around)
        elif kind == "funnel":
            edges += [*itertools.combinations(range(n, n + size + 1), 2)]
            edges += [(v, rng.randrange(core)) for v in range(n, n + size + 1)]
            size += 1
        elif kind == "path":
            edges += itertools.pairwise([rng.randrange(n), *range(n, n + size), rng.randrange(n)])
        else:
            head, size = rng.sample(range(core), 4), 5
            edges += [(v, u) for v in range(n, n + size) for u in rng.sample(head, 3)]
        n += size
    order = rng.sample(range(n), n)
    return csr_from_edges(n, [(order[u], order[v]) for u, v in edges])


def random_cover(csr, seed):
    rng, cover = random.Random(seed), np.ones(len(csr.indptr) - 1, bool)
    for v in rng.sample(range(len(cover)), len(cover)):
        cover[v] = not cover[csr.indices[csr.indptr[v] : csr.indptr[v + 1]]].all() or rng.random() < 0.1
    return cover


small_graphs = st.integers(1, 14).flatmap(
    lambda n: st.lists(st.tuples(st.integers(0, n - 1), st.integers(0, n - 1)), max_size=40).map(
        lambda edges: csr_from_edges(n, edges)
    )
)


def after_a_turn(name, csr, cover, stream, passes):
    """The cover that a method of `auto` hands in after one turn with so many passes of work."""
    method = next(method for method in PORTFOLIO if method.name == name)
    turn = Turn(passes * (len(cover) + len(csr.indices)), stream, AutoParams(), csr=csr, cover=cover.copy())
    for work in method.work(turn):
        turn.spent += work
    return turn.cover


def run_on(graph, spec, listeners=(), stored=None):
    """Solves a graph in this thread, with listeners that see the run's state."""
    problem = Problem(graph)
    return checked_result(problem, spec, run(problem, Context(spec, Loop(), listeners, stored)))


def state_within(**limits):
    return State(Context(RunSpec(Variant.of("auto"), limits=Limits(**limits)), Loop()))


def certified(graph, solver="auto", **keywords):
    """Solves the graph, and has the checker accept a certificate for exactly the bound of the result."""
    terms = {key: keywords[key] for key in ("self_loops", "weights", "require", "forbid") if key in keywords}
    with tempfile.TemporaryDirectory() as folder:
        result = tivc_dist.solve(graph, solver, certificate=Path(folder, "proof"), **keywords)
        verdict = tivc_dist.verify(graph, result, certificate=Path(folder, "proof"), **terms)
    assert (verdict.valid, verdict.lower_bound, verdict.optimal) == (True, result.lower_bound, result.optimal)
    return result


def write_proof(path, csr, bound, proof):
    graph = numbered_graph(csr, "graph", None if csr.weights is None else 1)
    with path.open("wb") as file:
        write_certificate(file, Problem(graph), bound, proof, packed=False)
    return graph


def check_proof(csr, bound, *proof):
    """Has the checker accept these steps as a proof of the bound."""
    with tempfile.TemporaryDirectory() as folder:
        graph = write_proof(path := Path(folder, "proof"), csr, bound, proof)
        assert certified_bound(Problem(graph), path) == bound


def formula(seed, variables, clauses):
    """The graph of a random 3-SAT formula, with an edge for each variable and a triangle for each clause."""
    rng, edges = random.Random(seed), [(2 * v, 2 * v + 1) for v in range(variables)]
    for first in range(2 * variables, 2 * variables + 3 * clauses, 3):
        edges += itertools.combinations(range(first, first + 3), 2)
        edges += [
            (first + i, 2 * v + rng.randrange(2)) for i, v in enumerate(rng.sample(range(variables), 3))
        ]
    return csr_from_edges(2 * variables + 3 * clauses, edges)


WORKER_OF_A_PROGRAM = "import os, psutil; worker = psutil.Process().parents()[2].pid"
"""Python code for a user's program. A child of the worker's fork server starts it."""
