import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from tests.support import TIVC, tivc
from tivc_dist.graph.build import _count_endpoints

ANOTHER_PROCESSOR = {"NUMBA_CPU_NAME": "generic"}
"""So that the kernels that were compiled at install are of no use."""


@pytest.mark.kernels
@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="needs NUMBA_BOUNDSCHECK=1")
@pytest.mark.parametrize("vertex", [-1, 3])
def test_the_checked_build_really_checks_bounds(vertex):
    with pytest.raises(IndexError):
        _count_endpoints(np.array([[vertex, vertex]], np.int32), 0, np.zeros(5, np.int64), np.zeros(3, bool))


def test_compiling_is_announced_once_and_is_not_solving_time(tmp_path):
    (tmp_path / "g.txt").write_text("1 2\n2 3\n3 4\n4 5\n5 1\n")
    env = os.environ | ANOTHER_PROCESSOR | {"TIVC_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        tivc("solve", tmp_path / "g.txt", "--solver", "fastvc", "--time", 0.5, env=env) for _ in "12"
    )
    assert first.stderr.count("compiling") == 1
    assert second.stderr == ""
    assert " 0 steps" not in first.stdout


LOAD = [sys.executable, "-c", "import tivc_dist; print(tivc_dist.load([(1, 2), (2, 3)]).edges)"]


@pytest.mark.parametrize("kept", [0, 5000])
def test_torn_files_in_the_kernel_cache_are_made_again(tmp_path, kept):
    env = os.environ | ANOTHER_PROCESSOR | {"TIVC_CACHE_DIR": str(tmp_path)}
    subprocess.run(LOAD, env=env, check=True)
    for path in (files := list(tmp_path.rglob("*.code"))):
        path.write_bytes(path.read_bytes()[:kept])
    assert subprocess.check_output(LOAD, env=env) == b"2\n"
    assert files
    assert all(path.stat().st_size > kept for path in files)


def test_a_full_cache_disk_is_named_and_the_work_goes_on(tmp_path):
    mounted = ["unshare", "-m", "sh", "-c", 'mount -t tmpfs -o size=4k none "$0" && exec "$@"', tmp_path]
    if subprocess.run([*mounted, "true"], capture_output=True).returncode:
        pytest.skip("needs the right to mount")
    env = os.environ | ANOTHER_PROCESSOR | {"TIVC_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([*mounted, *LOAD], env=env, capture_output=True, text=True)
    assert done.stdout == "2\n"
    assert "the disk is full" in done.stderr


def test_a_user_without_a_home_folder(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import pwd\npwd.getpwuid = {}.__getitem__\n")
    env = {"PYTHONPATH": str(tmp_path), "TMPDIR": str(tmp_path)}
    done = subprocess.run([*TIVC, "cache"], env=env, cwd=tmp_path, capture_output=True, text=True)
    assert (
        done.returncode in (1, 2) and "Traceback" not in done.stderr and "Set TIVC_CACHE_DIR" in done.stderr
    )
    assert not list(tmp_path.glob("[t~]*"))


def test_a_disabled_compiler_is_named():
    said = tivc("solve", "road:50", env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, status=2).stderr
    assert "NUMBA_DISABLE_JIT" in said
