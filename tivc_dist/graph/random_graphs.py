"""Random graphs without a geometry. They use only arithmetic that gives the same bits on every machine."""

from collections.abc import Callable

import numpy as np

from tivc_dist.base.arrays import Array, slices
from tivc_dist.graph.build import build
from tivc_dist.graph.csr import Csr

Random = Callable[[int], Array]
_SWITCHED = 2  # sound edges that are opened again when the last ends of a regular graph cannot be paired


def gnm(n: int, m: int, seed: int) -> Csr:
    """Returns one of the graphs with m edges, each of which is equally likely (Erdős and Rényi)."""
    random, keys = np.random.PCG64([seed, 2]).random_raw, np.empty(0, np.int64)
    wanted = min(m, n * (n - 1) // 2 - m)
    while len(keys) < wanted:
        ends = (random((wanted - len(keys), 2)) % np.uint64(n)).astype(np.int64)
        keys = _with_new(keys, ends, n)[0]
    return _from_keys(keys, n, complement=wanted < m)


def regular(n: int, degree: int, seed: int) -> Csr:
    """Pairs the ends of edges at random, and pairs those again that would make a loop or a repeat.

    This follows Steger and Wormald (1999), so all such graphs are nearly, but not exactly, equally likely.
    """
    random, keys = np.random.PCG64([seed, 3]).random_raw, np.empty(0, np.int64)
    wanted = min(degree, n - 1 - degree)
    ends = np.repeat(np.arange(n), wanted)
    while len(ends):
        pairs, before = ends[np.argsort(random(len(ends)), kind="stable")].reshape(-1, 2), len(keys)
        keys, is_new = _with_new(keys, pairs, n)
        ends = pairs[~is_new].ravel()
        if len(keys) == before > 0:
            opened = np.unique(random(_SWITCHED) % np.uint64(len(keys))).astype(np.int64)
            ends, keys = np.concatenate([ends, *np.divmod(keys[opened], n)]), np.delete(keys, opened)
    return _from_keys(keys, n, complement=wanted < degree)


def power_law(n: int, degree: int, seed: int) -> Csr:
    """Draws both ends of each edge in proportion to fixed weights (Chung and Lu, 2002), and drops repeats.

    The cube of a uniform number picks a vertex, which gives the degrees a power law with the exponent 2.5.
    """
    random = np.random.PCG64([seed, 4]).random_raw
    names, blocks = np.argsort(random(n), kind="stable").astype(np.int32), []
    for part in slices(n * degree // 2):
        share = (random((part.stop - part.start, 2)) >> np.uint64(11)) * 2.0**-53
        blocks.append(names[np.minimum(share * share * share * n, n - 1).astype(np.int64)])
    return build(n, blocks).csr


def _with_new(keys: Array, pairs: Array, n: int) -> tuple[Array, Array]:
    """Adds the pairs that are new edges to the sorted keys, and also returns which pairs those were."""
    offered, first = np.unique(pairs.min(axis=1) * n + pairs.max(axis=1), return_index=True)
    places = np.searchsorted(keys, offered)
    fresh = (offered // n != offered % n) & (np.append(keys, -1)[places] != offered)
    is_new = np.zeros(len(pairs), np.bool_)
    is_new[first[fresh]] = True
    return np.insert(keys, places[fresh], offered[fresh]), is_new


def _from_keys(keys: Array, n: int, *, complement: bool) -> Csr:
    """Builds a graph from the keys of its edges.

    A graph with more than half of all edges is drawn as its complement, since repeats would abound.
    """
    if complement:
        missing = np.triu(np.ones((n, n), np.bool_), 1).ravel()
        missing[keys] = False
        keys = np.flatnonzero(missing)
    return build(
        n, [np.column_stack(np.divmod(keys[part], n)).astype(np.int32) for part in slices(len(keys))]
    ).csr
