"""Whether more time is never worse, on graphs that range from a mesh to one without any locality."""

from argparse import Namespace
from pathlib import Path

import numpy as np
from common import arguments, swept, table

_LIMITS = (1, 2, 4, 8, 16)


def _ring(n: int) -> np.ndarray:
    """Each vertex has three neighbours on either side, as in the model of Watts and Strogatz."""
    tails = np.repeat(np.arange(n), 3)
    return np.column_stack([tails, (tails + np.tile([1, 2, 3], n)) % n])


def _lattice(n: int, *sides: int) -> np.ndarray:
    """Each vertex is joined to those whose numbers are so much larger."""
    return np.concatenate([np.column_stack([np.arange(n - side), np.arange(side, n)]) for side in sides])


_SHAPES = {
    "ring": lambda: _ring(300_000),
    "long ring": lambda: _ring(500_000),
    "triangles": lambda: _lattice(360_000, 1, 601, 602),
    "cubes": lambda: _lattice(330_000, 1, 69, 69 * 69),
}


def rewired(options: Namespace, shape: str, share: float) -> Path:
    """This share of the edges gets a random second end, and the vertices are shuffled."""
    path = options.work.resolve() / f"{shape.replace(' ', '-')}-{share}.npy"
    if not path.exists():
        random, edges = np.random.default_rng(1), _SHAPES[shape]()
        n, moved = edges.max() + 1, random.random(len(edges)) < share
        edges[moved, 1] = random.integers(0, n, moved.sum())
        np.save(path, random.permutation(n)[edges[edges[:, 0] != edges[:, 1]]])
    return path


def _sweep(options: Namespace, name: str, shares: dict[str, tuple[float, ...]]) -> None:
    """A cell says how far `auto` is behind the best of its shorter runs and of `fastvc` with as much time."""
    cases = [(shape, share) for shape, listed in shares.items() for share in listed]
    paths = [rewired(options, *case) for case in cases]
    limits, lines = [limit for limit in _LIMITS if limit <= (options.seconds or _LIMITS[-1])], []
    for limit in limits:
        rows = swept(options, name, list(map(str, paths)), solvers=["auto", "fastvc"], seeds=1, time=limit)
    size = {(row["instance"], row["solver"], row["time_limit"]): row["size"] for row in rows}
    for (shape, share), path in zip(cases, paths, strict=True):
        ours = [size[path.stem, "auto", limit] for limit in limits]
        rivals = [min([*ours[:i], size[path.stem, "fastvc", limit]]) for i, limit in enumerate(limits)]
        behind = (f"{own / rival - 1:+.3%}" for own, rival in zip(ours, rivals, strict=True))
        lines.append([f"{shape}, {share:.1%} rewired", *behind, ours[-1]])
    table(["Graph", *(f"{limit} s" for limit in limits), "Last cover"], *lines)


def tuning(options: Namespace) -> None:
    cases = {
        "ring": (0.05, 0.2, 0.4),
        "long ring": (0.02, 0.1),
        "triangles": (0.003, 0.03),
        "cubes": (0.002,),
    }
    _sweep(options, "locality-tuning", cases)


def reported(options: Namespace) -> None:
    cases = {"ring": (0.03, 0.1, 0.3), "long ring": (0.2,), "triangles": (0.006,), "cubes": (0.005,)}
    _sweep(options, "locality", cases)


if __name__ == "__main__":
    options = arguments(__doc__, "reported", named_only=["tuning"])
    for part in options.parts:
        globals()[part](options)
