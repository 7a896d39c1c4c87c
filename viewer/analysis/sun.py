"""Where the sun stands over a terrain at a given time."""

import math
from datetime import datetime

from viewer.errors import ViewerError
from viewer.space.grid import Grid
from viewer.space.sunlight import moment_of


def sun_position(grid: Grid, when: str | datetime) -> tuple[float, float]:
    """Degrees at the terrain's centre: azimuth clockwise from map north, and elevation as refraction shows it."""
    from astral import Observer, sun

    moment = moment_of(when)
    if not grid.geodesy.is_earth:
        raise ViewerError("sun.time works only on the earth; set sun.azimuth and sun.elevation")
    longitude, latitude = grid.to_lonlat(grid.centre).tolist() if grid.is_georeferenced else (math.nan, math.nan)
    if not math.isfinite(longitude + latitude):
        raise ViewerError("this terrain has no latitude and longitude for sun.time; set sun.azimuth and sun.elevation")
    zenith, azimuth = sun.zenith_and_azimuth(Observer(latitude, (longitude + 180) % 360 - 180), moment)
    return float(azimuth - grid.geodesy.north_bearing(grid.centre)) % 360, 90 - zenith
