import pytest

from tests.processes import Cluster


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster, cluster.client() as client:
        cluster.worker(), cluster.worker()
        client.wait_for_workers(2)
        yield client
