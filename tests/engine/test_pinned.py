"""The covers of every solver under a step limit. Stored rows rely on them.

If this fails, a solver has changed. Raise its revision in the table of solvers, and then run
`python -m tests.engine.test_pinned`, which pins the new revision and never changes a pinned one.
"""

import hashlib
import json
from pathlib import Path

import networkx as nx
import pytest

import tivc_dist
from tests.support import as_graph, graph_with_gadgets, random_graph, side_by_side
from tivc_dist.engine.solvers import SOLVERS

PINS = Path(__file__).with_name("pinned.json")
GRAPHS = {
    "mesh": lambda: "delaunay:5000",
    "large mesh": lambda: "delaunay:30000",
    "roads": lambda: "road:5000",
    "cubic": lambda: "cubic:4000",
    "sparse": lambda: as_graph(random_graph(1, 3000, 6)),
    "dense": lambda: as_graph(random_graph(2, 300, 60)),
    "very dense": lambda: as_graph(random_graph(3, 150, 200)),
    "components": lambda: side_by_side(*(random_graph(seed, 200, 7) for seed in range(12))),
    "gadgets": lambda: side_by_side(*map(graph_with_gadgets, range(100))),
    "grid": lambda: nx.grid_2d_graph(40, 40),
    "odd torus": lambda: nx.grid_2d_graph(41, 41, periodic=True),
    "hubs": lambda: [(v, v * step % 997) for v in range(1, 3000) for step in (v, 3, v * v)],
}


def fingerprints(solver):
    ways = (
        {"": {}, ", weights": {"weights": "mod200"}}
        if solver == "auto"
        else {"": {}, ", kernel": {"reduce": True}}
    )
    steps, found = 150_000 if solver == "auto" else 5000, {}
    for name, graph in GRAPHS.items():
        for way, keywords in ways.items():
            result = tivc_dist.solve(graph(), solver, seed=5, steps=steps, self_loops="ignore", **keywords)
            found[name + way] = f"{result.cost} {hashlib.sha256(result._mask).hexdigest()[:12]}"
    return found


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_revision_keeps_its_covers(solver):
    assert fingerprints(solver) == json.loads(PINS.read_text())[f"{solver} {SOLVERS[solver].revision}"]


if __name__ == "__main__":
    pinned = json.loads(PINS.read_text())
    keys = {f"{name} {solver.revision}": name for name, solver in SOLVERS.items()}
    PINS.write_text(
        json.dumps({key: pinned.get(key) or fingerprints(keys[key]) for key in keys}, indent=1) + "\n"
    )
