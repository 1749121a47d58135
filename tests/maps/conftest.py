import pytest

from tests.maps.towns import CROSSING, write_map


@pytest.fixture
def crossing(tmp_path):
    return write_map(tmp_path / "crossing.osm", *CROSSING)
