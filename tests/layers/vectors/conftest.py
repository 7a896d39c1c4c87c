import pytest

from tests.layers.vectors.vector_inputs import terrain_of


@pytest.fixture
def terrain():
    """A ramp of 3 km, whose elevation is 100 m and a tenth of the metres east of its corner."""
    with terrain_of(lambda x, y: x / 10) as terrain:
        yield terrain
