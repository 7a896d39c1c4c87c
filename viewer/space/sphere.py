"""The sphere that a planet function lies on."""

from typing import Any

import numpy as np

from viewer.space.grid import Floats


def sphere_crs(radius: float) -> Any:
    """The rasterio CRS of longitudes and latitudes on it."""
    from rasterio.crs import CRS

    datum = f'DATUM["Planet",SPHEROID["Sphere",{radius!r},0]]'
    return CRS.from_wkt(f'GEOGCS["Planet",{datum},PRIMEM["Reference meridian",0],UNIT["degree",0.0174532925199433]]')


def on_sphere(lonlat: Floats, radius: float) -> Floats:
    """(N, 2) degrees -> (N, 3) metres from the centre. A pole is one point, and so is each place on the date line."""
    angles = np.radians(lonlat)
    sine, cosine = np.where(lonlat % 180 == 0, 0.0, np.sin(angles)), np.where(lonlat % 180 == 90, 0.0, np.cos(angles))
    return radius * np.stack([cosine[:, 1] * cosine[:, 0], cosine[:, 1] * sine[:, 0], sine[:, 1]], axis=-1) + 0.0
