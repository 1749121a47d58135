"""Files that release 1.2 read rightly keep their graph hashes and their names, and so their run ids.

Each line of the corpus has a file, or the path of a shared one, with what release 1.2 made of it.
"""

import hashlib
import json
import lzma
from pathlib import Path

import numpy as np
import pytest

import tivc_dist
from tests.support import shared
from tivc_dist.model.problem import Problem

CORPUS = lzma.decompress(Path(__file__).with_name("corpus.jsonl.xz").read_bytes()).splitlines()


@pytest.mark.parametrize("kind", ["content", "shared"])
def test_the_graphs_stay_as_they_were(kind, tmp_path):
    cases = [case for case in map(json.loads, CORPUS) if kind in case]
    assert len(cases) > 100
    for case in cases:
        path = shared(case["shared"]) if kind == "shared" else tmp_path / case["file"]
        if kind == "content":
            path.write_bytes(case["content"].encode("latin-1"))
        graph = tivc_dist.load(path, **case["options"])
        names = json.dumps([str(name) for name in graph.labels.names(np.arange(graph.vertices))])
        found = Problem(graph).graph_hash, hashlib.sha256(names.encode()).hexdigest()[:12]
        assert found == (case["digest"], case["names"]), case
