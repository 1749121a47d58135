import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Kernels are compiled once for all tests, and the user's own cache is left alone.
os.environ.setdefault("TIVC_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "tivc"))
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# A shell starts background jobs with Ctrl-C ignored, and the processes under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """An empty cache of graphs, which shares only the compiled kernels."""
    from tests.support import cache_with_kernels

    folder = cache_with_kernels(tmp_path / "cache")
    monkeypatch.setenv("TIVC_CACHE_DIR", str(folder))
    return folder


@pytest.fixture
def cluster(tmp_path):
    """A real `dask scheduler` process. Tests add the workers that they want."""
    from tests.processes import Cluster

    with Cluster(tmp_path) as started:
        yield started


@pytest.fixture
def tile_size(monkeypatch):
    """Sets it. Only the client tiles, so this holds on workers too."""
    from tivc_dist.engine import tiling

    return lambda vertices: monkeypatch.setattr(tiling, "TILE_VERTICES", vertices)


@pytest.fixture
def crossing(tmp_path):
    from tests.maps.towns import CROSSING, write_map

    return write_map(tmp_path / "crossing.osm", *CROSSING)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """The client of a real cluster with two workers."""
    from tests.processes import Cluster

    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster, cluster.client() as client:
        cluster.worker(), cluster.worker()
        client.wait_for_workers(2)
        yield client
