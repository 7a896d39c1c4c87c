"""What a terrain's numbers should be, worked out with NumPy and SciPy alone, and checks of a view against that."""

from collections import Counter
from typing import ClassVar

import numpy as np
from scipy.ndimage import map_coordinates

from tests.gpu.test_pipeline import vertices, waves
from tests.query.drawn_triangles import on_a_triangle
from tests.terrains import unblended


class Oracle:
    """Of these samples, or without them of the function `WAVES`. `checked` counts what it has compared."""

    checked: ClassVar = Counter()

    def __init__(self, terrain, samples=None):
        self._terrain, self._samples, self._snapshot = terrain, samples, None
        self._swells = [40.0]  # tiles may still be of an earlier one, while those of the last are loading

    def note(self, name, value):
        if name == "swell":
            self._swells.append(value)

    def check_elevations(self, random):
        grid = self._terrain._field.grid
        uv = random.uniform(0, (grid.width - 1, grid.height - 1), (random.integers(1, 4), 2))
        xy = grid.to_map(uv)
        if self._samples is None:
            expected = waves(xy, self._swells[-1])
        else:
            expected = map_coordinates(self._samples, uv.T[::-1], float, order=1)
        np.testing.assert_allclose(self._terrain.elevation(xy), expected, atol=0.01)
        self.checked["elevations"] += len(xy)

    def check_tiles(self, viewport):
        if (snapshot := viewport.snapshot) is None or snapshot is self._snapshot:
            return
        self._snapshot, uv, heights = snapshot, vertices(snapshot), unblended(viewport).heights
        inner = snapshot.heights[:, 1:-1, 1:-1]
        np.testing.assert_array_equal(
            snapshot.bounds.T, [ends.reduce(inner, axis=(1, 2)) for ends in (np.fmin, np.fmax)]
        )
        if self._samples is None:
            xy = snapshot.grid.to_map(uv)
            fitting = [n for n, swell in enumerate(self._swells) if close(heights, waves(xy, swell))]
            assert fitting, "the tiles are of no swell that was set"
            del self._swells[: fitting[0]]
        elif any(snapshot.origin):  # tiles that go round a body lie between its samples, which are smooth
            expected = map_coordinates(self._samples, np.moveaxis(uv, -1, 0)[::-1], float, order=1, mode="nearest")
            inside = ((uv >= 0) & (uv <= np.subtract(self._samples.shape[::-1], 1))).all(axis=-1)
            np.testing.assert_allclose(heights[inside], expected[inside], atol=0.005 * np.ptp(self._samples))
        else:
            averaged = (uv[:, 0, 1, 0] - uv[:, 0, 0, 0] > 4)[:, None, None]  # from an overview
            on_sample = (uv == np.round(uv)).all(axis=-1) & ~averaged
            u, v = np.clip(uv[on_sample], 0, np.subtract(self._samples.shape[::-1], 1)).astype(int).T
            np.testing.assert_array_equal(heights[on_sample], self._samples[v, u])
            assert not (np.abs(heights - np.clip(heights, *self._terrain.elevation_range)) > 10).any()
        self.checked["tiles"] += len(heights)

    def check_pick(self, view, pixel, pick):
        """It lies under its pixel, and on the tiles that were checked last: on their patches or their triangles."""
        if pick is None or pick.stage != "precise":
            return
        if pick.distance > 1 and view._viewport.settings["pick.method"] != "march":  # which only comes near
            np.testing.assert_allclose(view.project(pick.position)[0], pixel, atol=0.05)
        snapshot = self._snapshot
        at, corners = snapshot.grid.to_grid(pick.position[:2]), vertices(snapshot)[:, [1, -2], [1, -2]]
        within = (at - corners[:, 0]) / (corners[:, 1] - corners[:, 0])
        tiles = np.flatnonzero(((within > 0) & (within < 1)).all(axis=1))
        if len(tiles) and (at < (snapshot.grid.width - 1, snapshot.grid.height - 1)).all():
            place = 1 + within[tiles[0], ::-1, None] * snapshot.segments
            if close(map_coordinates(snapshot.heights[tiles[0]], place, float, order=1), pick.position[2]):
                self.checked["picks"] += 1
            else:
                assert on_a_triangle(view._viewport, tiles[0], pick.position)


def close(a, b):
    return np.allclose(a, b, rtol=0, atol=0.01)
