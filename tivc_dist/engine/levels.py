"""Reducing tile by tile.

The idea is from Hespe, Schulz and Strash, "Scalable Kernelization for Maximum Independent Sets" (2019). What
the rules leave of a tile is its residue. The residues, and the cut edges whose ends both survive, are the
graph of the next level. All levels together are one `Reduction`.

`auto` also *settles* a tile: it solves the residue's components that touch no border, and undoes the folds
that are then decided. Of most vertices, only one bit comes back.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask, frozen, gathered, marked, pack, unpack
from tivc_dist.base.clock import Clock
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import kernel
from tivc_dist.base.memory import joined, shelved, zeros
from tivc_dist.engine.executor import Workspace
from tivc_dist.graph.build import sort_in_place
from tivc_dist.graph.csr import (
    Csr,
    bare,
    cheapest,
    cost,
    csr_arrays,
    induced,
    make_csr,
    neighbours,
    vertex_count,
)
from tivc_dist.graph.cutting import cut_out, for_the_cache
from tivc_dist.methods.bounds.cliques import clique_partition
from tivc_dist.methods.bounds.outright import Solved, solve_closed
from tivc_dist.methods.search.construct import edge_greedy
from tivc_dist.proof.steps import renamed
from tivc_dist.reductions.lift import Reduction, renamed_log
from tivc_dist.reductions.reducer import Reducer

_PATIENCE = 1000
"""The work for each vertex of a tile that settling may spend in vain, a few times that of reducing."""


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
    solved: int = 0
    failed: int = 0
    """The vertices of the components that settling has solved, and of those that it has tried in vain."""


def reduce_tile(
    workspace: Workspace, bits: bytes | None, recording: bool = False, settling: float = 0
) -> Residue | None:
    """Reduces one tile, and settles it for up to `settling` seconds. Returns None if time runs out.

    Given the tile's cover, it also improves that, so that a run that stops here has gained.
    """
    tile, members, order = cut_out(workspace.csr, workspace.members), workspace.members, None
    if settling:
        tile, order = for_the_cache(tile, members)
        members = members if order is None else members[order]
    reducer = Reducer(tile.csr, border=tile.border, recording=recording, thorough=not settling)
    if any(workspace.late() for _ in reducer.work()):
        return None
    reduction, solved, failed = reducer.result(), 0, 0
    if settling:
        clock, patience = Clock(), _PATIENCE * len(workspace.members)
        found = solve_closed(
            reduction.csr,
            tile.border[reduction.kept],
            patience,
            lambda: workspace.late() or clock.elapsed > settling,
            recording=recording,
        )
        reduction = _without(reduction, found).shortened()
        solved = int(found.vertices.sum())
        failed = found.failed
    cut = tile.cut[~reduction.taken[tile.cut[:, 0]]]
    cut[:, 0] = np.searchsorted(reduction.kept, cut[:, 0])
    log, border = renamed_log(reduction.log, members), int(np.count_nonzero(tile.border))
    taken = reduction.taken.copy()
    if order is not None:
        taken[order] = reduction.taken
    residue = Residue(
        csr=reduction.csr,
        kept=members[reduction.kept],
        cut=cut,
        taken=pack(taken),
        log=log,
        offset=reduction.offset,
        border=border,
        proof=None if reduction.steps is None else renamed(reduction.steps, members),
        solved=solved,
        failed=failed,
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


def _without(reduction: Reduction, found: Solved) -> Reduction:
    """Returns the reduction that also takes the optimal cover of the solved components."""
    reduction.taken[reduction.kept[found.cover]] = True
    proof = [renamed(steps, reduction.kept) for steps in found.proof]
    return replace(
        reduction,
        csr=induced(reduction.csr, ~found.vertices),
        kept=reduction.kept[~found.vertices],
        offset=reduction.offset + cost(reduction.csr, found.cover),
        steps=None if reduction.steps is None else np.concatenate([reduction.steps, *proof]),
    )


def _better_cover(csr: Csr, reduction: Reduction, cover: Mask, border: Mask) -> Mask:
    found, free = reduction.project(cover), ~(border & cover)[reduction.kept]
    found[free] = edge_greedy(induced(reduction.csr, free), found[free])
    return cheapest(csr, cover, reduction.lift(found))


class Levels:
    """The reduction so far. `csr` is the graph of the current level."""

    def __init__(self, csr: Csr) -> None:
        self.csr, self.offset = csr, 0
        self._vertices, self._logs = vertex_count(csr), list[Array]()
        self._taken = zeros((self._vertices + 7) // 8, np.uint8)
        """A bit for each vertex. Unlike a mask, this stays in the cache while scattered tiles are entered."""
        self._proofs: list[Array] = []
        self._names: Array | None = None
        """The first level's number of each vertex of this one."""
        self._residues: list[Residue] = []
        self._members: list[Array] = []

    @property
    def shrunk(self) -> bool:
        return self._names is not None

    def add(self, members: Array, residue: Residue) -> None:
        """Keeps a tile's residue, which counts for nothing until the level is complete."""
        kept, cut, log = map(shelved, (residue.kept, residue.cut, residue.log))
        csr = make_csr(*map(shelved, csr_arrays(residue.csr).values()))
        proof = None if residue.proof is None else shelved(residue.proof)
        residue = residue._replace(csr=csr, kept=kept, cut=cut, log=log, proof=proof, reason=None, cover=b"")
        self._residues.append(residue)
        self._members.append(members)

    def taken_so_far(self) -> Mask:
        """Returns the vertices that the tiles of an unfinished first level have put into the cover."""
        for members, residue in zip(self._members, self._residues, strict=True):
            self._take(members, residue.taken)
        return unpack(self._taken.tobytes(), self._vertices)

    def descend(self) -> None:
        """Goes on to the next level, once every tile has its residue."""
        for members, residue in zip(self._members, self._residues, strict=True):
            self._take(members, residue.taken)
            self._record(residue.log, residue.offset, residue.proof)
        csr = _assembled(self._residues)
        self._replace_graph(csr, joined([residue.kept for residue in self._residues], np.int32))

    def absorb(self, reduction: Reduction) -> None:
        """Takes in a reduction of the whole current level."""
        self._take(taken := marked(reduction.taken), pack(np.ones(len(taken), np.bool_)))
        self._record(reduction.log, reduction.offset, reduction.steps)
        self._replace_graph(reduction.csr, reduction.kept)

    def result(self) -> Reduction | None:
        if self._names is None:
            return None
        log, proof = joined(self._logs, np.int32), joined(self._proofs, np.int64) if self._proofs else None
        return Reduction(
            self.csr,
            self._names,
            unpack(self._taken.tobytes(), self._vertices),
            log,
            self.offset,
            steps=proof,
        )

    def _take(self, members: Array, bits: bytes) -> None:
        names = members if self._names is None else gathered(self._names, members)
        _set_bits(self._taken, frozen(names, np.int32), np.frombuffer(bits, np.uint8))

    def _record(self, log: Array, offset: int, proof: Array | None) -> None:
        self._logs.append(log if self._names is None else renamed_log(log, self._names))
        self._proofs += [] if proof is None else [renamed(proof, self._names)]
        self.offset += offset

    def _replace_graph(self, csr: Csr, kept: Array) -> None:
        self.csr, self._names = csr, kept if self._names is None else gathered(self._names, kept)
        self._residues, self._members = [], []


@kernel
def _set_bits(whole: Array, members: Array, bits: Array) -> None:
    for i in range(len(members)):
        whole[members[i] >> 3] |= (bits[i >> 3] >> (i & 7) & 1) << (members[i] & 7)


def _assembled(residues: list[Residue]) -> Csr:
    """Joins the residues. Vertices are numbered tile by tile, which gives locality to a shuffled graph."""
    starts = np.cumsum([0, *(len(residue.kept) for residue in residues)])
    ends = joined([residue.kept[residue.cut[:, 0]] for residue in residues], np.int64)
    ends <<= 32  # Each surviving end of a cut edge, with its new number in the low bits.
    ends |= joined(
        [start + residue.cut[:, 0] for start, residue in zip(starts, residues, strict=False)], np.int32
    )
    ends.sort()
    indptr = zeros(starts[-1] + 1, np.int64)
    indices = zeros(sum(len(residue.csr.indices) + len(residue.cut) for residue in residues), np.int32)
    for start, residue in zip(starts, residues, strict=False):
        _place_rows(bare(residue.csr), frozen(residue.cut, np.int32), ends, int(start), indptr, indices)
    weights = [residue.csr.weights for residue in residues if residue.csr.weights is not None]
    return make_csr(indptr, indices[: indptr[-1]], joined(weights, np.int64) if weights else None)


@kernel
def _place_rows(csr: Csr, cut: Array, ends: Array, start: int, indptr: Array, indices: Array) -> None:
    filled, edge = indptr[start], 0
    for v in range(len(csr.indptr) - 1):
        for u in neighbours(csr, v):
            indices[filled] = start + u
            filled += 1
        inner_end = filled
        while edge < len(cut) and cut[edge, 0] == v:
            place = np.searchsorted(ends, np.int64(cut[edge, 1]) << 32)
            if place < len(ends) and ends[place] >> 32 == cut[edge, 1]:
                indices[filled] = ends[place] & 0xFFFFFFFF
                filled += 1
            edge += 1
        if filled > inner_end:
            sort_in_place(span(indices, indptr[start + v], filled))
        indptr[start + v + 1] = filled
