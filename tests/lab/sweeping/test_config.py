import numpy as np
import pytest

from tests.support import ROOT, tivc
from tivc_dist import InputError
from tivc_dist.lab.report.published import published_minima
from tivc_dist.lab.sweeping.config import parse_seeds, read_config
from tivc_dist.lab.sweeping.instances import find_instances

GOOD = {"instances": ["road:100"], "time": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "Did you mean 'seeds'"),
        ({"solvers": ["fastcv"]}, "Did you mean 'fastvc'"),
        ({"solvers": ["tivc"], "params": {"tivc": {"bms_samples": [5, 0]}}}, "from 1 to"),
        ({"seeds": "9-1"}, "seeds are"),
        ({"seeds": "1-999999999999"}, "1,000,000"),
        ({"instances": []}, "at least one"),
        ({"instances": ["nothing/*.mtx"]}, "missing"),
        ({"instances": [{"path": "road:100", "colums": "a,b"}]}, "Did you mean 'columns'"),
        ({"merge": "maybe"}, "merge must be true or false, not 'maybe'"),
        ({"solvers": ["tivc", 3]}, "unknown solver '3'. Valid: auto"),
        ({"reduce": "both"}, r"reduce must be true, false, or \[false, true\]"),
        ({"cluster": {"hosts": "a,b"}}, "hosts must be a list"),
        ({"cluster": {"memory_per_host": "lots"}}, "a size like '16 GB'"),
        ({"memory": "2 GX"}, "a size like '16 GB'"),
        ({"solvers": ["x"], "external": {"x": {}}}, "command is missing"),
        ({"time": "soon"}, "time must be"),
        ({"cluster": {"kind": "slurn"}}, "Did you mean 'slurm'"),
        ({"solvers": ["x"], "external": {"x": {"command": "run {graph}"}}}, "never one shell string"),
        ({"solvers": ["x"], "external": {"x": {"command": ["run", "{grahp}"]}}}, "Did you mean 'graph'"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        find_instances(read_config(GOOD | change))


def test_a_config_from_python_may_hold_paths_tuples_and_numpy(tmp_path):
    cluster = {"workers": np.int64(2), "memory_per_host": "1.5 GiB"}
    config = read_config(GOOD | {"folder": tmp_path, "solvers": ("tivc",), "cluster": cluster, "memory": 2e9})
    assert (config.folder, config.cluster.workers, config.memory) == (tmp_path, 2, 2 * 10**9)
    assert config.cluster.memory_per_host == 3 << 29


def test_seeds():
    assert parse_seeds("1-3, 7,2") == parse_seeds([1, 2, 3, 7]) == [1, 2, 3, 7]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_a_config_in_any_encoding(tmp_path, encoding):
    folder = tmp_path / "a [b]"
    (folder / "süd").mkdir(parents=True)
    for name in ("g.mtx", "g.txt", "h.txt.gz"):
        (folder / "süd" / name).touch()
    (folder / "c.toml").write_bytes('instances = ["süd/*"]\r\ntime = 1\r\n'.encode(encoding))
    assert [instance.name for instance in find_instances(read_config(folder / "c.toml"))] == [
        "süd/g.mtx",
        "süd/g.txt",
        "h",
    ]


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name)
def test_shipped_configs_are_valid(path):
    assert read_config(path).variants


def test_the_papers_protocol_goes_on_with_what_is_there(tmp_path):
    paper = ROOT / "configs/paper.toml"
    assert [entry["name"] for entry in read_config(paper).instances] == list(published_minima())
    (tmp_path / "wave.mtx").write_text("1 2\n")
    refused = tivc("sweep", paper, "--folder", tmp_path, "--dry-run", status=2).stderr
    assert "71 instances are missing" in refused
    assert "networkrepository.com" in refused
    plan = tivc("sweep", paper, "--folder", tmp_path, "--dry-run", "--skip-missing", cwd=tmp_path).stdout
    assert "40 runs of 1000 s" in plan
    assert "11.11 core-hours" in plan
    assert not (tmp_path / "results").exists()
