"""Small terrains and vector files."""

import numpy as np
import pyogrio
import shapely
from pyproj import Transformer

import viewer

UTM, WEST, SOUTH, SIDE, CELL = "EPSG:32611", 500_000.0, 4_100_000.0, 3000.0, 30.0
INK = "#ff00ff"


def terrain_of(heights=lambda x, y: 0 * x):
    """`heights` takes metres east and north of the corner."""
    x, y = np.meshgrid(np.arange(CELL / 2, SIDE, CELL), np.arange(SIDE - CELL / 2, 0, -CELL))
    return viewer.open((100 + heights(x, y)).astype("f4"), crs=UTM, extent=(WEST, SOUTH, WEST + SIDE, SOUTH + SIDE))


def at(x, y, *z):
    return (WEST + x, SOUTH + y, *z)


def write(path, shapes, crs=UTM, local=True, layer=None, options=None, **columns):
    """If `local`, the shapes count metres from the terrain's corner."""
    shapes = np.array(shapes, object)
    if local:
        move = Transformer.from_crs(UTM, crs or UTM, always_xy=True).transform
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(move(*(xy + at(0, 0)).T.tolist())))
    values = [np.array(cells, object if isinstance(cells[0], str) else None) for cells in columns.values()]
    kinds = {shape.geom_type for shape in shapes if shape is not None}
    kind = kinds.pop() if len(kinds) == 1 else "Unknown"
    options = {"geometry_type": kind, "crs": crs, "layer": layer} | (options or {})
    options |= {"driver": "KML"} if path.suffix == ".kml" else {}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), values, list(columns), **options)
    return path


def plain_view(terrain, size=(320, 200)):
    view = terrain.view(size)
    for name, value in {"style": "hillshade", "antialias.samples": 1, "shadows.enabled": False}.items():
        view.set(name, value)
    return view


def ink(picture):
    """How much of each pixel is INK, over grey ground."""
    red, green, blue = np.moveaxis(picture.astype(float), -1, 0)
    return np.clip((np.minimum(red, blue) - green) / 255, 0, 1)


def opened(terrain, index=-1):
    """The layer itself, with its style."""
    return terrain._workspace.stack.layers[index]


def found(terrain, xy, reach=1.0):
    """The attributes of the top layer's feature at a map position, by their names in lower case."""
    laid = opened(terrain)
    finding = laid.layer.find(np.array([xy], float), reach, laid.style)[0]
    return finding and {name.lower(): text for name, text in finding.values}


def guesses(terrain):
    return " | ".join(each.text for each in terrain._workspace.assumptions)


def lonlat(x, y):
    """Of a place so many metres from the terrain's corner."""
    return Transformer.from_crs(UTM, 4326, always_xy=True).transform(*at(x, y))
