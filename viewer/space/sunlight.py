"""The direction of the sun from the earth's centre at a given time."""

from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from viewer.errors import ViewerError
from viewer.space.camera import Camera, Vector
from viewer.space.grid import Grid


@lru_cache(maxsize=4)
def towards_the_sun(when: str, grid: Grid) -> Vector:
    """In a round world's space. It is not refracted, since that differs from place to place."""
    from astral import Observer, sun

    zenith, azimuth = np.radians(sun.zenith_and_azimuth(Observer(0.0, 0.0), moment_of(when), with_refraction=False))
    body, centre = grid.geodesy.ellipsoid, grid.centre
    greenwich = grid.geodesy.to_body(centre)[0] - grid.to_lonlat(centre)[0]  # some maps count from another meridian
    x, y, z = body.cartesian(np.array([greenwich, 0.0])).tolist()
    return Camera((x, y, z), azimuth, np.pi / 2 - zenith, body=body).axes[2]


def moment_of(when: str | datetime) -> datetime:
    try:
        moment = when if isinstance(when, datetime) else datetime.fromisoformat(str(when).strip())
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ViewerError(f"sun.time is a date and time such as 2026-06-21T18:30-07:00, not {when!r}") from None
