import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.sources.samples import hills, means, opened, whole


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (37, 50), (128, 192), (130, 257)])
@pytest.mark.parametrize("holes", [0, 0.3])
def test_any_window_of_any_level(shape, holes):
    random = np.random.default_rng(1)
    values = np.where(random.random(shape) < holes, np.nan, hills(*shape))
    raster = opened(values)
    for level in range(10):
        expected = means(values, level)
        for _ in range(20):
            row, column = (int(random.integers(-30, size + 30)) for size in expected.shape)
            height, width = random.integers(1, 50, 2).tolist()
            rows = np.clip(np.arange(row, row + height), 0, expected.shape[0] - 1)
            columns = np.clip(np.arange(column, column + width), 0, expected.shape[1] - 1)
            assert_allclose(raster.read(level, column, row, width, height), expected[np.ix_(rows, columns)], rtol=1e-6)


@pytest.mark.parametrize("steps", [6, 30, 250])
def test_8_bit_maps_are_shown_without_terraces(steps):
    v, u = np.mgrid[:300, :400]
    truth = steps * (0.5 + 0.5 * np.sin(u / 70) * np.cos(v / 90))
    stored = np.round(truth)
    raster = opened(stored.astype("u1"), z_unit="m")
    shown = raster.read_shown(0, 0, 0, 400, 300)

    def slope_error(heights):
        return np.sqrt(np.mean(np.diff(heights - truth) ** 2))

    assert slope_error(shown) < slope_error(stored) / 6
    assert np.abs(shown - stored).max() <= 0.5
    assert_array_equal(whole(raster), stored)
    assert_array_equal(raster.read_shown(0, 200, 230, 141, 60), shown[230:290, 200:341])


def test_smoothing_keeps_cliffs_and_holes():
    values = np.ma.masked_array(np.repeat([[10, 200]], 40, axis=1).repeat(60, axis=0).astype("u1"))
    values[20:25, 10:15] = np.ma.masked
    shown = opened(values, z_unit="m").read_shown(0, 0, 0, 80, 60)
    assert_allclose(shown, values.astype(float).filled(np.nan), atol=0.1)
