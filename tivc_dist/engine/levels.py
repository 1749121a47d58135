"""Reducing tile by tile.

The idea is from Hespe, Schulz and Strash, "Scalable Kernelization for Maximum Independent Sets" (2019). What
the rules leave of a tile is its residue. The residues, and the cut edges whose ends both survive, are the
graph of the next level. All levels together are one `Reduction`.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen, gathered, marked, pack, unpack
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import joined, shelved, zeros
from tivc_dist.engine.executor import Workspace
from tivc_dist.graph.build import sort_in_place
from tivc_dist.graph.csr import Csr, bare, cheapest, csr_arrays, induced, make_csr, neighbours, vertex_count
from tivc_dist.graph.cutting import cut_out
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.proof.steps import renamed
from tivc_dist.reductions.lift import Reduction, renamed_log
from tivc_dist.reductions.reducer import Reducer


class Residue(NamedTuple):
    """Vertices have their numbers in the level's graph, except in `csr` and in the first column of `cut`."""

    csr: Csr
    kept: Array
    cut: Array
    taken: bytes
    log: Array
    offset: int
    border: int
    proof: Array | None
    """For a certificate, the steps that lead to `csr`."""
    bound: int = 0
    reason: Array | None = None
    """The steps that prove the bound, with the numbers of the tile."""
    cover: bytes = b""
    """A cover of the tile that can take the place of the one that was given."""


def reduce_tile(workspace: Workspace, bits: bytes | None, recording: bool = False) -> Residue | None:
    """With the tile's cover it also finds a better one, so that a run that stops here has gained."""
    tile = cut_out(workspace.csr, workspace.members)
    reducer = Reducer(tile.csr, border=tile.border, recording=recording)
    if any(workspace.late() for _ in reducer.work()):
        return None
    reduction = reducer.result()
    cut = tile.cut[~reduction.taken[tile.cut[:, 0]]]
    cut[:, 0] = np.searchsorted(reduction.kept, cut[:, 0])
    log, border = renamed_log(reduction.log, workspace.members), int(np.count_nonzero(tile.border))
    residue = Residue(
        csr=reduction.csr,
        kept=workspace.members[reduction.kept],
        cut=cut,
        taken=pack(reduction.taken),
        log=log,
        offset=reduction.offset,
        border=border,
        proof=None if reduction.steps is None else renamed(reduction.steps, workspace.members),
    )
    if bits is None:
        return residue
    cover = _better_cover(tile.csr, reduction, unpack(bits, len(workspace.members)), tile.border)
    cliques = clique_partition(reduction.csr, recording=recording)
    if reduction.steps is not None:
        residue = residue._replace(
            reason=np.append(reduction.steps, renamed(cliques.reason(), reduction.kept))
        )
    return residue._replace(bound=reduction.offset + cliques.bound, cover=pack(cover))


def _better_cover(csr: Csr, reduction: Reduction, cover: Mask, border: Mask) -> Mask:
    found, free = reduction.project(cover), ~(border & cover)[reduction.kept]
    found[free] = edge_greedy(induced(reduction.csr, free), found[free])
    return cheapest(csr, cover, reduction.lift(found))


class Levels:
    """The reduction so far. `csr` is the graph of the current level."""

    def __init__(self, csr: Csr) -> None:
        self.csr, self.offset = csr, 0
        self._taken, self._logs = zeros(vertex_count(csr), np.bool_), list[Array]()
        self._proofs: list[Array] = []
        self._names: Array | None = None
        """The first level's number of each vertex of this one."""
        self._residues: list[Residue] = []
        self._members: list[Array] = []

    @property
    def shrunk(self) -> bool:
        return self._names is not None

    def add(self, members: Array, residue: Residue) -> None:
        """It counts for nothing until the level is complete."""
        kept, cut, log = map(shelved, (residue.kept, residue.cut, residue.log))
        csr = make_csr(*map(shelved, csr_arrays(residue.csr).values()))
        proof = None if residue.proof is None else shelved(residue.proof)
        residue = residue._replace(csr=csr, kept=kept, cut=cut, log=log, proof=proof, reason=None, cover=b"")
        self._residues.append(residue)
        self._members.append(members)

    def descend(self) -> None:
        """Once every tile has its residue."""
        for members, residue in zip(self._members, self._residues, strict=True):
            self._record(
                members[unpack(residue.taken, len(members))], residue.log, residue.offset, residue.proof
            )
        csr = _assembled(self._residues, vertex_count(self.csr))
        self._replace_graph(csr, joined([residue.kept for residue in self._residues], np.int32))

    def absorb(self, reduction: Reduction) -> None:
        """Takes in a reduction of the whole current level."""
        self._record(marked(reduction.taken), reduction.log, reduction.offset, reduction.steps)
        self._replace_graph(reduction.csr, reduction.kept)

    def result(self) -> Reduction | None:
        if self._names is None:
            return None
        log, proof = joined(self._logs, np.int32), joined(self._proofs, np.int64) if self._proofs else None
        return Reduction(self.csr, self._names, self._taken, log, self.offset, steps=proof)

    def _record(self, taken: Array, log: Array, offset: int, proof: Array | None) -> None:
        self._taken[taken if self._names is None else self._names[taken]] = True
        self._logs.append(log if self._names is None else renamed_log(log, self._names))
        self._proofs += [] if proof is None else [renamed(proof, self._names)]
        self.offset += offset

    def _replace_graph(self, csr: Csr, kept: Array) -> None:
        self.csr, self._names = csr, kept if self._names is None else gathered(self._names, kept)
        self._residues, self._members = [], []


def _assembled(residues: list[Residue], n: int) -> Csr:
    """Vertices are numbered tile by tile, which gives locality to a graph that was shuffled."""
    starts = np.cumsum([0, *(len(residue.kept) for residue in residues)])
    number = zeros(n, np.int32)  # plus one, and only of border vertices that survive
    for start, residue in zip(starts, residues, strict=False):
        number[residue.kept[residue.cut[:, 0]]] = start + residue.cut[:, 0] + 1
    indptr = zeros(starts[-1] + 1, np.int64)
    indices = zeros(sum(len(residue.csr.indices) + len(residue.cut) for residue in residues), np.int32)
    for start, residue in zip(starts, residues, strict=False):
        _place_rows(bare(residue.csr), frozen(residue.cut, np.int32), number, int(start), indptr, indices)
    weights = [residue.csr.weights for residue in residues if residue.csr.weights is not None]
    return make_csr(indptr, indices[: indptr[-1]], joined(weights, np.int64) if weights else None)


@kernel
def _place_rows(csr: Csr, cut: Array, number: Array, start: int, indptr: Array, indices: Array) -> None:
    filled, edge = indptr[start], 0
    for v in range(len(csr.indptr) - 1):
        for u in neighbours(csr, v):
            indices[filled] = start + u
            filled += 1
        inner_end = filled
        while edge < len(cut) and cut[edge, 0] == v:
            if number[cut[edge, 1]]:
                indices[filled] = number[cut[edge, 1]] - 1
                filled += 1
            edge += 1
        if filled > inner_end:
            sort_in_place(span(indices, indptr[start + v], filled))
        indptr[start + v + 1] = filled
