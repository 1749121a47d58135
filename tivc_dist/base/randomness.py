"""Counter-based random numbers (Salmon et al., 2011): a pure function of a key and a counter.

A draw does not depend on the draws before it, so kernels may skip draws, take them early to
prefetch, or vectorise them. Only integers are used, so every machine gets the same stream.
"""

import hashlib

import numpy as np

from tivc_dist.base.jit import inline


def seed_key(*parts: int | str) -> int:
    """Returns the key of the stream for a seed, or for a named part of a run."""
    return int.from_bytes(hashlib.sha256(repr(parts).encode()).digest()[:8], "little", signed=True)


@inline
def word(key: int, counter: int) -> int:
    """Returns 64 random bits, by the SplitMix64 finaliser."""
    z = np.uint64(key) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@inline
def scaled(bits: int, bound: int) -> int:
    """Returns the low 32 bits, spread over range(bound)."""
    return (((bits & 0xFFFFFFFF) * (bound & 0x7FFFFFFF)) >> 32) & 0x7FFFFFFF


@inline
def below(key: int, counter: int, bound: int) -> int:
    return scaled(word(key, counter), bound)


@inline
def happens(key: int, counter: int, probability: float) -> bool:
    return (word(key, counter) & 0xFFFFFFFF) < probability * 2.0**32
