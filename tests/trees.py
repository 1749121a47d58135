"""Searching one lot of a tree to its end, and checking what it reports."""

import numpy as np

from tests.support import covers
from tivc_dist.base.work import completed
from tivc_dist.graph.csr import cost, vertex_count
from tivc_dist.methods.bounds.trees.subproblems import Branching
from tivc_dist.proof.steps import END, PART, step


def searched(csr, lot, recording=False):
    tree = Branching(csr, lot, recording=recording)
    completed(tree.work())
    return tree.report()


def check_found(csr, report):
    cover = np.ones(vertex_count(csr), bool)
    cover[report.found] = False
    assert covers(csr, cover) and cost(csr, ~cover) == report.known


def as_proof(csr, steps):
    return [step(PART, np.arange(vertex_count(csr))), *steps, step(END)]
