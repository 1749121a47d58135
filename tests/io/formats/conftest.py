import pytest

import tivc_dist


@pytest.fixture
def read(tmp_path):
    def read(content, name="graph.txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tivc_dist.load(tmp_path / name, **options)

    return read
