import os

import numba
import numpy as np
import pytest

from tests.support import tivc
from tivc_dist.graph.build import _count_endpoints


@pytest.mark.kernels
@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1")
@pytest.mark.parametrize("vertex", [-1, 3])
def test_the_checked_build_really_checks_bounds(vertex):
    with pytest.raises(IndexError):
        _count_endpoints(np.array([[vertex, vertex]], np.int32), np.zeros(5, np.int64), np.zeros(3, bool))


def test_compiling_is_announced_once_and_is_not_solving_time(tmp_path):
    (tmp_path / "g.txt").write_text("1 2\n2 3\n3 4\n4 5\n5 1\n")
    env = os.environ | {"TIVC_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        tivc("solve", tmp_path / "g.txt", "--solver", "fastvc", "--time", 0.5, env=env) for _ in "12"
    )
    assert first.stderr.count("compiling") == 1
    assert second.stderr == ""
    assert " 0 steps" not in first.stdout
