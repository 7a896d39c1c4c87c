"""The files that the scenes name."""

import json

import numpy as np
import rasterio
import shapely
from rasterio.transform import from_origin

import viewer
from tests.round_worlds import EARTH, MOON, samples

SIDE, SPACING = 200, 30.0
WEST, NORTH = 500_000.0, 4_106_000.0


def write_inputs(folder):
    row, column = np.indices((SIDE, SIDE))
    with viewer.open("alpine") as alpine:  # a released preset keeps its heights
        xy = np.column_stack([column.ravel() - SIDE / 2, SIDE / 2 - row.ravel()]) * SPACING
        valley = alpine.elevation(xy).reshape(SIDE, SIDE).astype("f4")
    ring = (np.hypot(row - 100, column - 100) < 96) & (np.hypot(row - 120, column - 85) > 28)
    towers = sum(
        height * (1 + np.tanh((radius - np.hypot(row - y, column - x)) / 2)) / 2
        for x, y, radius, height in ((80, 85, 7, 330), (108, 82, 4, 240), (88, 108, 6, 170))
    )
    squares = ((row // 20 + column // 20) % 2 == 0)[None]
    chart = np.where(squares, np.array([235, 225, 200])[:, None, None], [255 - row, 60 + 0 * row, 55 + column])

    write(folder / "valley.tif", valley[None])
    write(folder / "ring.tif", np.where(ring, valley, np.nan)[None])
    write(folder / "coast.tif", valley[None] - 1300)
    write(folder / "towers.tif", (100 + towers).astype("f4")[None])
    write(folder / "plots.tif", (row // 15 + column // 10)[None, :150, :70].astype("u1") % 4)
    write(folder / "chart.tif", chart.astype("u1")[:, :, : SIDE * 3 // 4])
    write(folder / "earlier.tif", (valley + (towers - np.roll(towers, (40, 45), (0, 1))) / 10).astype("f4")[None])
    write_features(folder / "features.geojson")
    whole = samples(EARTH, (-180, -90, 180, 90), (360, 180))[None]
    write(folder / "earth.tif", whole, crs=EARTH, transform=from_origin(-180, 90, 1, 1))
    write(folder / "moon.tif", 2 * whole, crs=MOON, transform=from_origin(0, 90, 1, 1))
    write(folder / "wide.tif", 3 * np.where(ring, valley, np.nan)[None], transform=from_origin(3e5, NORTH, 2e3, 2e3))
    parallels = [[(x, y) for x in range(-180, 181, 5)] for y in range(-75, 76, 15)]
    meridians = [[(x, -90), (x, 0), (x, 90)] for x in range(-165, 180, 30)]
    (folder / "graticule.geojson").write_text(shapely.to_geojson(shapely.MultiLineString(parallels + meridians)))


def write_features(path):
    x, y = WEST + SIDE * SPACING / 2, NORTH - SIDE * SPACING / 2
    shapes = {
        "road": shapely.LineString([(x - 2800, y - 1500), (x + 300, y - 900), (x + 2500, y + 2500)]),
        "reserve": shapely.Point(x - 600, y).buffer(1100).difference(shapely.Point(x - 500, y - 200).buffer(400)),
        "well": shapely.MultiPoint([(x + 1200, y - 1000), (x + 1500, y), (x, y - 1500)]),
    }
    features = [
        {"type": "Feature", "properties": {"use": use}, "geometry": shape.__geo_interface__}
        for use, shape in shapes.items()
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32611"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))


def write(path, bands, **place):
    count, height, width = bands.shape
    place = {"crs": "EPSG:32611", "transform": from_origin(WEST, NORTH, SPACING, SPACING)} | place
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **place) as file:
        file.write(bands)
