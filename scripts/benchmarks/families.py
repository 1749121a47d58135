"""Graphs of every family, in two halves. The engine is tuned on one half, and reported on the other."""

import subprocess
import sys
from argparse import Namespace
from pathlib import Path

import numpy as np
from common import find
from recipes import OTHERS, TEN, made

import tivc_dist
from tivc_dist.io.store.loading import graph_writer

_CONFLICTS = ("routes-20k", "routes-100k", "labels-30k")
TUNING = {
    "roads": "NY FLA",
    "meshes": "delaunay_n16 wave t60k cubic:1048576",
    "no locality": "regular-3 regular-10 random-6 disks-30 small-world odd-torus "
    "medium-pieces preferential-5",
    "PACE": "vc-exact_085 vc-exact_187",
    "cliques": "C2000.9 MANN_a45 frb45-21-1 brock800_2",
    "weights": "NY+mod200 wing+mod200 uai-ProteinFolding_11+file wdp-in101+file",
    "networks": "cit-HepPh foldoc cnr-2000",
    "conflicts": "routes-20k+file",
}
REPORTED = {
    "roads": "COL NE",
    "meshes": "wing fe_body wing_nodal delaunay:1048576",
    "no locality": "regular-4 random-20 power-law nearest-8 communities nearly-bipartite",
    "PACE": "vc-exact_109 vc-exact_193",
    "cliques": "C1000.9 MANN_a81 keller6",
    "weights": "FLA+mod200 wave+mod200 uai-DBN_13+file",
    "networks": "deezer chess twittercrawl",
    "conflicts": "routes-100k+file labels-30k+file",
}


def store_of(options: Namespace, name: str) -> Path:
    """Returns a store of the graph, which is made once.

    A name may end in `+` and a rule for weights. The rule `random` draws them from 1 to 200.
    """
    path = options.work.resolve() / "stores" / f"{name}.zarr"
    if not path.exists():
        graph, _, rule = name.partition("+")
        source, weights = _source(options, graph), rule or None
        if rule == "random":
            weights = np.random.default_rng(1).integers(1, 201, tivc_dist.load(source).vertices)
        graph_writer(path)(tivc_dist.load(source, weights=weights))
    return path


def _source(options: Namespace, name: str) -> str | Path:
    if name in TEN | OTHERS:
        return made(options, name)
    if name not in _CONFLICTS:
        return find(options, name)
    path = options.work / "conflicts" / f"{name}.graph"
    if not path.exists():
        subprocess.run([sys.executable, options.graphs.parent / "make_conflicts.py", path.parent], check=True)
    return path
