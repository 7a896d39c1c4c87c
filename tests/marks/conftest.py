import numpy as np
import pytest

from tests.analysis.fields import ArrayField, samples_xy


@pytest.fixture(scope="session")
def utm():
    """A ramp round 34.34 N, 118.07 W, whose elevation is a tenth of the metres east of 400000."""
    transform = (30, 0, 400_000, 0, -30, 3_802_000)
    x = samples_xy(ArrayField(np.zeros((100, 100)), transform).grid)[..., 0]
    return ArrayField((x - 400_000) / 10, transform, "EPSG:32611")


@pytest.fixture(scope="session")
def degrees():
    return ArrayField(np.full((100, 100), 5.0), (0.01, 0, 241, 0, -0.01, 35), "EPSG:4326")


@pytest.fixture(scope="session")
def plain():
    return ArrayField(np.full((200, 200), 7.0))
