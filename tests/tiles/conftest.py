import pytest

from tivc_dist.engine import tiling


@pytest.fixture
def tile_size(monkeypatch):
    """Sets it. Only the client tiles, so this holds on workers too."""
    return lambda vertices: monkeypatch.setattr(tiling, "TILE_VERTICES", vertices)
