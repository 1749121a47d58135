"""Any bytes give a sound graph or a clear error. TIVC_FUZZ_CASES asks for a longer run."""

import gzip
import os
import random

import pytest

import tivc_dist
from tests.io.formats.test_reading import NUMBERED
from tests.io.formats.test_shapes import SHAPED
from tivc_dist.graph.csr import structural_defect
from tivc_dist.io.formats.catalog import FORMATS

SAMPLES = [*NUMBERED.values(), *NUMBERED.values(), *(text for text, _ in SHAPED.values())]
PIECES = [
    b"[",
    b"}",
    b":",
    b"\n",
    b"\r",
    b" ",
    b"\t",
    b",",
    b";",
    b'"',
    b"#",
    b"%",
    b"-",
    b"0",
    b"9" * 19,
    b"\xff",
    b"\0",
    b"e ",
    b"1e999",
    b"\xc2\xb2",
]


def mutated(rng):
    data = bytearray(rng.choice(SAMPLES).encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
    if rng.random() < 0.05:
        data = bytearray(gzip.compress(data, mtime=0))
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 0, 1, 3, 40])] = rng.choice(
            [b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1)]
        )
    return bytes(data)


@pytest.mark.kernels
def test_mutated_files(tmp_path):
    rng, path, read = random.Random(1), tmp_path / "fuzz", 0
    cases = int(os.environ.get("TIVC_FUZZ_CASES", 3000))
    for _ in range(cases):
        path.write_bytes(mutated(rng))
        options = rng.choice([{}] * 6 + [{"format": rng.choice(list(FORMATS))}] * 4 + [{"radius": 1}])
        try:
            graph = tivc_dist.load(path, **options)
        except tivc_dist.InputError as error:
            assert "fuzz" in str(error)
        except Exception as error:
            raise AssertionError(f"{path.read_bytes()!r} with {options}") from error
        else:
            assert not structural_defect(graph.csr)
            read += 1
    assert cases / 20 < read < cases
