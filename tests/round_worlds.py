"""Small worlds with analytic ground, and PROJ's own body-centred coordinates to measure them by."""

import numpy as np
from pyproj import CRS, Transformer

import viewer

EARTH, MOON = "EPSG:4326", "+proj=longlat +R=1737400"
MERCATOR_EDGE = 20037508.342789244


def swells(longitude, latitude):
    """Metres. It is a function of the direction in space, so it has no seam and no pole of its own."""
    east, north = np.radians(longitude), np.radians(latitude)
    x, y, z = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return 1500 * np.sin(9 * x + 1) * np.cos(7 * y + 2) + 1200 * np.sin(11 * z + 5 * y) + 600 * np.cos(23 * x - 17 * z)


def samples(crs, extent, size, ground=swells):
    (west, south, east, north), (width, height) = extent, size
    x = west + (np.arange(width) + 0.5) * (east - west) / width
    y = north - (np.arange(height) + 0.5) * (north - south) / height
    lonlat = Transformer.from_crs(crs, CRS(crs).geodetic_crs, always_xy=True).transform(*np.meshgrid(x, y))
    return ground(*lonlat).astype("f4")


def world(crs=EARTH, extent=(-180, -90, 180, 90), size=(360, 180), ground=swells):
    return viewer.open(samples(crs, extent, size, ground), crs=crs, extent=extent)


def level(longitude, _):
    return 0 * longitude


def centred(crs, map_xyz):
    crs = CRS(crs)
    body = CRS(f"+proj=geocent +a={crs.ellipsoid.semi_major_metre} +b={crs.ellipsoid.semi_minor_metre}")
    return np.transpose(Transformer.from_crs(crs.to_3d(), body, always_xy=True).transform(*np.transpose(map_xyz)))
