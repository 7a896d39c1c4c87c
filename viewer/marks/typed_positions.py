"""Positions as text, and as latitude and longitude."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import ViewerError
from viewer.marks.kinds import XY
from viewer.query.user_numbers import coverage
from viewer.space.grid import Floats, Grid
from viewer.text.numerals import angle, plain_number, tidy


def parse_coordinate(text: str, grid: Grid) -> XY:
    """The place on the terrain that typed text means.

    Two bare numbers are x and y, or else latitude and longitude, or else longitude and latitude: the first of these
    that lies on the terrain. An elevation after them is ignored. N, S, E, W and ° mark angles.
    """
    cleaned = " ".join(map(tidy, text.split())).strip("()[] ")
    pair = _bare_pair(cleaned)
    candidates = [np.array(pair)] if pair else []
    if grid.is_georeferenced:
        lonlats = [pair[::-1], pair] if pair else _angle_pairs(cleaned)
        candidates += [grid.from_lonlat(lonlat) for lonlat in lonlats if on_globe(*lonlat)]
    if not candidates:
        forms = "x, y" + (", or a latitude and longitude such as 34.3 N, 118.2 W" if grid.is_georeferenced else "")
        raise ViewerError(f"{text[:80]!r} is not a position; type {forms}")
    for xy in candidates:
        if np.isfinite(xy).all() and grid.contains(grid.to_grid(xy)):
            x, y = grid.wrapped(xy).tolist()
            return x, y
    raise ViewerError(f"{text[:80]!r} is outside the terrain; {coverage(grid)}")


def format_xy(xy: ArrayLike, grid: Grid) -> str:
    """To about a millimetre."""
    x, y = np.asarray(xy)[:2]
    digits = 8 if grid.is_geographic else 3
    return f"{x:.{digits}f}, {y:.{digits}f}"


def format_latlon(xy: ArrayLike, grid: Grid) -> str:
    """Such as `34.300000° N, 118.200000° W`; empty where there is no such thing."""
    longitude, latitude = grid.to_lonlat(np.asarray(xy)[:2]) if grid.is_georeferenced else (math.nan, math.nan)
    if not math.isfinite(longitude + latitude):
        return ""
    longitude = (longitude + 180) % 360 - 180
    return f"{abs(latitude):.6f}° {'S' if latitude < 0 else 'N'}, {abs(longitude):.6f}° {'W' if longitude < 0 else 'E'}"


def on_terrain(grid: Grid, xy: Floats) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        return grid.contains(grid.to_grid(xy))


def on_globe(longitude: float, latitude: float) -> bool:
    return abs(longitude) <= 360 and abs(latitude) <= 90


def from_lonlat(grid: Grid, lonlat: ArrayLike, name: str) -> Floats:
    """(N, 2) map positions for the file called `name`; not finite where the map does not reach."""
    if not grid.is_georeferenced:
        raise ViewerError(f"{name} holds latitudes and longitudes, and this terrain has none; use a CSV with x and y")
    return grid.from_lonlat(np.reshape(lonlat, (-1, 2)))


def to_lonlat(grid: Grid, xy: ArrayLike) -> Floats:
    """(N, 2) for writing: to a tenth of a millimetre, with longitudes from -180 to 180."""
    lonlat = grid.to_lonlat(np.reshape(xy, (-1, 2)))
    if not (np.abs(lonlat) <= (540, 90)).all():
        raise ViewerError(f"a position has no latitude and longitude; {coverage(grid)}")
    lonlat[:, 0] -= 360 * np.round(lonlat[:, 0] / 360)
    return lonlat.round(9)


def _bare_pair(text: str) -> XY | None:
    for separator in (r" ?; ?", r" ?, | ", r" ?, ?"):
        parts = re.split(separator, text)
        try:
            if len(parts) in (2, 3):
                numbers = [float(plain_number(tidy(part), "," if "," in part else ".")) for part in parts]
                return numbers[0], numbers[1]
        except ValueError:
            continue
    return None


def _angle_pairs(text: str) -> list[XY]:
    """Each (longitude, latitude) that the text can be cut into."""
    pairs = []
    for cut in re.finditer(r" ?[,;/] ?| |(?<=[NSEWnsew])", text[:200]):
        first, second = angle(text[: cut.start()]), angle(text[cut.end() :])
        if first and second and bool(first[1]) == bool(second[1]) and (first[1] or text.count("°") == 2):
            for (latitude, north), (longitude, east) in ((first, second), (second, first)):
                if north in "NS" and east in "EW":
                    pairs.append((longitude, latitude))
    return pairs
