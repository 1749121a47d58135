"""Writing steps as a certificate, which has one JSON value on each line."""

import json
from collections.abc import Iterable
from typing import IO, NamedTuple, cast

import numpy as np
from zlib_ng import gzip_ng

from tivc_dist.base.amounts import Amount, TwoUnits, spelt
from tivc_dist.base.arrays import Array, Counters, counters, frozen, slices
from tivc_dist.base.intrinsics import span
from tivc_dist.base.jit import inline, kernel
from tivc_dist.model.problem import Problem
from tivc_dist.proof.steps import FIRST_STEP, LIST, NAMES, NUMBER

CERTIFICATE_VERSION = 2
"""Only a certificate in two units needs it, so the others are written in version 1."""
_TOKEN_BYTES = 22  # the longest text of one token is a comma, a sign and 19 digits
_COMPRESSION = 1  # higher levels take longer than many a solve
_COMMA, _OPEN, _CLOSE, _MINUS, _ZERO, _NEWLINE = b",[]-0\n"
_OPENINGS = [f'["{name}"'.encode() for name in NAMES.split()]


class _Text(NamedTuple):
    openings: Array
    opening_start: Array
    out: Array
    now: Counters


def write_certificate(
    file: IO[bytes], problem: Problem, bound: Amount, proof: Iterable[Array], *, packed: bool
) -> None:
    """Writes the steps of `proof` in their order. They have the vertices of the problem's graph."""
    if packed:
        with gzip_ng.GzipNGFile("", "wb", _COMPRESSION, file, mtime=0) as stream:
            write_certificate(cast(IO[bytes], stream), problem, bound, proof, packed=False)
        return
    graph, (required, forbidden) = problem.graph, problem.settled()
    unit = graph.unit
    huge = {"base": unit.base, "large": unit.large} if isinstance(unit, TwoUnits) else {}
    fields = {
        "format": '"tivc-certificate"',
        "format_version": CERTIFICATE_VERSION if huge else 1,
        "bound": spelt(bound),
        "problem": json.dumps(problem.question.name),
        "vertices": graph.vertices,
        "weighted": json.dumps(graph.weights is not None),
        "unit": spelt(unit.small if isinstance(unit, TwoUnits) else unit),
        **huge,
        "required": (required + 1).tolist(),
        "forbidden": (forbidden + 1).tolist(),
    }
    file.write(("{" + ", ".join(f'"{key}": {value}' for key, value in fields.items()) + "}\n").encode())
    text = _Text(
        np.frombuffer(b"".join(_OPENINGS), np.uint8),
        np.cumsum([0, *map(len, _OPENINGS)]),
        np.empty(0, np.uint8),
        counters("in_step in_list listed"),
    )
    for steps in proof:
        for part in slices(len(steps)):
            text = text._replace(out=np.empty(_TOKEN_BYTES * (part.stop - part.start), np.uint8))
            file.write(text.out[: _spell(frozen(steps[part], np.int64), text)].data)
    file.write(b"]" * int(text.now.in_list) + b"]\n" * int(text.now.in_step))


@inline
def _digits(out: Array, at: int, value: int) -> int:
    """Writes a number of at least zero, and returns the place after it."""
    end, rest = at + 1, value // 10
    while rest:
        end, rest = end + 1, rest // 10
    for place in range(end - 1, at - 1, -1):
        out[place], value = _ZERO + value % 10, value // 10
    return end


@kernel
def _spell(tokens: Array, text: _Text) -> int:
    """Returns the length of the text. A character is written first, and kept only if it is due."""
    out, at, in_step, in_list, listed = text.out, 0, text.now.in_step, text.now.in_list, text.now.listed
    for token in tokens:
        if token >= 0:
            out[at] = _COMMA
            at, listed = _digits(out, at + listed, token + 1), 1
            continue
        out[at] = _CLOSE
        at, in_list, listed = at + in_list, int(token == LIST), 0
        if token == LIST:
            out[at], out[at + 1], at = _COMMA, _OPEN, at + 2
        elif token < FIRST_STEP:
            out[at], out[at + 1] = _COMMA, _MINUS
            at = _digits(out, at + 1 + (token < NUMBER), abs(token - NUMBER))
        else:
            out[at], out[at + 1], at, in_step = _CLOSE, _NEWLINE, at + 2 * in_step, 1
            kind = token - FIRST_STEP
            for letter in span(text.openings, text.opening_start[kind], text.opening_start[kind + 1]):
                out[at], at = letter, at + 1
    text.now.in_step, text.now.in_list, text.now.listed = in_step, in_list, listed
    return at
