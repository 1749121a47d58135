"""CHILS or ReduMIS as an external solver: peer.py NAME GRAPH SEED SECONDS OUTPUT.

The time limit starts after the graph is loaded, as it does for our own solvers.
"""

import os
import sys
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"


def chils(path: str, seed: int, seconds: float) -> list[int]:
    from chils import CHILS

    solver, (header, *lines) = CHILS(), Path(path).read_text().split("\n")[:-1]
    weighted = len(header.split()) > 2
    for line in lines:
        solver.add_vertex(int(line.split()[0]) if weighted else 1)
    for v, line in enumerate(lines):
        for u in map(int, line.split()[weighted:]):
            if u - 1 > v:
                solver.add_edge(v, u - 1)
    solver.run_full(seconds, 1, seed)
    return [v for v in range(len(lines)) if solver.get_solution_vertex_configuration(v)]


def redumis(path: str, seed: int, seconds: float) -> list[int]:
    from chszlablib import Graph, IndependenceProblems

    return IndependenceProblems.redumis(Graph.from_metis(path), seconds, seed).vertices.tolist()


if __name__ == "__main__":
    name, graph, seed, seconds, output = sys.argv[1:]
    independent = {"chils": chils, "redumis": redumis}[name](graph, int(seed), float(seconds))
    Path(output).write_text("".join(f"{v + 1}\n" for v in independent))
