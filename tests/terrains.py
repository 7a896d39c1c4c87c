"""Small terrains and cameras that several tests share."""

import numpy as np
from scipy.ndimage import gaussian_filter

from viewer.gpu.context import current_device
from viewer.gpu.gl_errors import take_errors
from viewer.query.snapshot import Snapshot


def hills(height=150, width=210, seed=0, relief=400.0):
    """Rough ground from 100 m up."""
    random = np.random.default_rng(seed)
    z = sum(gaussian_filter(random.normal(size=(height, width)), blur) * blur**1.9 for blur in (1.2, 3, 8, 16))
    return (100 + (z - z.min()) / np.ptp(z) * relief).astype(np.float32)


def sample_positions(heights, spacing):
    """The map position of each sample of an array, in the order of `ravel`."""
    row, column = np.indices(heights.shape)
    return np.stack([column + 0.5, len(heights) - row - 0.5], axis=-1).reshape(-1, 2) * spacing


def cameras(terrain, count, seed=0, lowest=1.0):
    """Eyes from just above the ground to far over it, each with a target on the ground."""
    random = np.random.default_rng(seed)
    west, south, east, north = terrain.bounds
    side = terrain._field.grid.diagonal
    while count:
        xy = random.uniform((west, south), (east, north), (2, 2))
        ground = terrain.elevation(xy)
        if np.isfinite(ground).all():
            count -= 1
            # The drawn surface is cubic, so leave room for it to pass over the bilinear one.
            lift = np.exp(random.uniform(np.log(lowest), np.log(side))) + 0.05 * terrain._field.grid.spacing[0]
            yield (*xy[0], ground[0] + lift), (*xy[1], ground[1])


def quick_view(terrain, size=(320, 200), **settings):
    """Without anti-aliasing. In the settings' names, __ stands for a dot."""
    view = terrain.view(size)
    view.set("antialias.samples", 1)
    for name, value in settings.items():
        view.set(name.replace("__", "."), value)
    return view


def look_down(view, terrain, altitude=None):
    west, south, east, north = terrain.bounds
    x, y = (west + east) / 2, (south + north) / 2
    view.look_at((x, y, altitude or 1.3 * max(east - west, north - south)), (x, y, 0))


def unblended(viewport):
    """Its snapshot with every tile as it was read back."""
    tree, selection, *_ = viewport._shown
    return Snapshot.of_leaves(tree, selection.leaves, selection.drawn, tree.heights[selection.drawn])


def gl_error():
    with current_device() as device:
        errors = take_errors(device)
    return errors[0] if errors else "GL_NO_ERROR"
