"""Where the sun stands over a terrain at a given time."""

import math
from datetime import UTC, datetime

from viewer.errors import ViewerError
from viewer.space.grid import Grid


def sun_position(grid: Grid, when: str | datetime) -> tuple[float, float]:
    """Degrees at the terrain's centre: azimuth clockwise from map north, and elevation as refraction shows it."""
    from astral import Observer, sun

    moment = _moment(when)
    if not grid.geodesy.is_earth:
        raise ViewerError("sun.time works only on the earth; set sun.azimuth and sun.elevation")
    longitude, latitude = grid.to_lonlat(grid.centre).tolist() if grid.is_georeferenced else (math.nan, math.nan)
    if not math.isfinite(longitude + latitude):
        raise ViewerError("this terrain has no latitude and longitude for sun.time; set sun.azimuth and sun.elevation")
    zenith, azimuth = sun.zenith_and_azimuth(Observer(latitude, (longitude + 180) % 360 - 180), moment)
    return float(azimuth - grid.geodesy.north_bearing(grid.centre)) % 360, 90 - zenith


def _moment(when: str | datetime) -> datetime:
    try:
        moment = when if isinstance(when, datetime) else datetime.fromisoformat(str(when).strip())
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ViewerError(f"sun.time is a date and time such as 2026-06-21T18:30-07:00, not {when!r}") from None
