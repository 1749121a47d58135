import os
import subprocess
import sys

import pytest

from tivc_dist import WriteError
from tivc_dist.base.files import replacing, write_text


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path):
    write_text(tmp_path / "a", "old")
    with pytest.raises(ZeroDivisionError), replacing(tmp_path / "a") as temporary:
        temporary.write_text("new" * (1 // 0))
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "old")]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
def test_a_full_disk_is_named(tmp_path):
    with pytest.raises(WriteError, match="the disk is full"):
        write_text(type(tmp_path)("/dev/full"), "text")


def test_what_a_killed_writer_left_is_cleared_and_a_living_ones_file_stays(tmp_path):
    code = (
        "import pathlib, sys; from tivc_dist.base.files import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])) as file: file.touch(); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-c", code, tmp_path / "g.zarr"]
    with subprocess.Popen(command, **pipes) as killed, subprocess.Popen(command, **pipes) as living:
        killed.stdout.readline(), living.stdout.readline()
        killed.kill(), killed.wait()
        write_text(tmp_path / "a", "text")
        (left,) = tmp_path.glob(".partial-*")
        assert f"-{living.pid}-" in left.name
        living.communicate(b"\n")
