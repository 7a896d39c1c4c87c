import itertools

import numpy as np
import pytest

from viewer.space.camera import Camera
from viewer.space.flight import Tour, glide


@pytest.mark.parametrize("seed", range(20))
def test_a_glide_ends_where_it_should_without_a_jump(seed):
    random = np.random.default_rng(seed)
    start, end = (Camera(tuple(random.normal(size=3)), random.uniform(-7, 7), random.uniform(-1.5, 0.3)) for _ in "ab")
    path = [glide(start, end, share) for share in np.linspace(0, 1, 101)]
    np.testing.assert_allclose(path[0].basis, start.basis, atol=1e-6)
    np.testing.assert_allclose(path[-1].basis, end.basis, atol=1e-6)
    assert path[-1].eye == pytest.approx(end.eye)
    assert max(np.abs(a.basis - b.basis).max() for a, b in itertools.pairwise(path)) < 0.12


def test_a_tour_passes_its_stops_smoothly_and_clears_a_ridge_between_them():
    def ridge(xyz):
        return 500 * np.exp(-(((xyz[:, 0] - 1000) / 200) ** 2))

    stops = [Camera((0, 50, 0), 3.0, -0.2), Camera((2000, 80, 0), -3.0, -0.4), Camera((2500, 300, 900), 0.0, -0.1)]
    tour = Tour(stops, ridge)
    for share, stop in zip((0, 0.5, 1), stops, strict=True):
        assert tour.at(share).eye == pytest.approx(stop.eye, abs=1e-6)
        np.testing.assert_allclose(tour.at(share).basis, stop.basis, atol=1e-9)
    eyes = np.array([tour.at(share).eye for share in np.linspace(0, 1, 400)])
    assert (eyes[:, 1] > ridge(eyes)).all()
    assert np.abs(np.diff(eyes, 2, axis=0)).max() < 1
    assert np.cos(tour.at(0.25).heading) < -0.98  # the short way round
