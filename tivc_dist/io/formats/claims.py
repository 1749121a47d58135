"""What a reader says about a file before it is read."""

from enum import IntEnum
from typing import NamedTuple

from tivc_dist.base.errors import InputError


class Strength(IntEnum):
    NONE = 0
    """No claim. The evidence tells how near the file came, for the message that refuses it."""
    POSSIBLE = 1
    """The content is valid in this format."""
    LIKELY = 2
    """And the extension, a heading, or a structure that hardly comes about by chance points to it."""
    SURE = 3
    """The format's own signature."""


class Claim(NamedTuple):
    strength: Strength
    evidence: str


def sure(evidence: str) -> Claim:
    return Claim(Strength.SURE, evidence)


def likely(evidence: str) -> Claim:
    return Claim(Strength.LIKELY, evidence)


def possible(evidence: str) -> Claim:
    return Claim(Strength.POSSIBLE, evidence)


def near_miss(evidence: str) -> Claim:
    return Claim(Strength.NONE, evidence)


class Mismatch(InputError):
    """The whole file does not bear out what a reader claimed from its start, so the claim is withdrawn."""


class Unexplained(Mismatch):
    """This reading would drop a line of numbers that nothing accounts for."""
