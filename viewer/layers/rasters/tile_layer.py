"""A set of tiles draped over a terrain."""

from functools import partial

import numpy as np
from PIL import Image
from rasterio.crs import CRS

from viewer.errors import SourceError
from viewer.layers.layer import Layer, Pixels, Request, Texels, elsewhere
from viewer.layers.layer_style import LayerStyle
from viewer.layers.rasters.footprint import Footprint, hidden_share
from viewer.layers.rasters.picture_layer import smoothly
from viewer.sources.height_field import Assumption
from viewer.sources.tilesets.addressing import addressing_warnings
from viewer.sources.tilesets.open_tileset import open_tileset
from viewer.sources.tilesets.pyramid import Content, Pyramid, find_start
from viewer.sources.tilesets.tile_images import TileImage
from viewer.sources.tilesets.tileset import Area, Tileset
from viewer.space.grid import Grid

_USUAL_MAX_ZOOM = 19
_MERCATOR = CRS.from_epsg(3857)
_LATTICE = 33  # positions along the terrain, from which its longitudes and latitudes are taken
_MARGIN = 0.02  # of their span, for what lies between those


class TileLayer(Layer):
    """A map or imagery in Web Mercator tiles, reprojected onto the terrain's grid."""

    takes = ("max_zoom",)

    def __init__(self, tiles: Tileset, pyramid: Pyramid, terrain: Grid) -> None:
        self._pyramid, self.name, self.credit = pyramid, tiles.name, tiles.credit
        self.tile_side = pyramid.side
        self.most_tiles = tiles.most_tiles
        size = len(pyramid.columns), len(pyramid.rows)
        self._footprint = footprint = Footprint(self.name, size, pyramid.transform, _MERCATOR, terrain)
        self.bounds, self.cell_size = footprint.bounds, footprint.cell_size
        self.assumptions = (*tiles.assumptions, *footprint.assumptions)
        self.coverage = hidden_share(self, terrain)
        self.notes = (f"{tiles.format}, {pyramid.side} px, to zoom {pyramid.max_zoom}", *filter(None, [tiles.credit]))

    def colours(self, texels: Texels, style: LayerStyle) -> Pixels | None:
        if (spots := self._footprint.spots(texels)) is None:
            return None
        pyramid = self._pyramid
        zoom = pyramid.max_zoom - spots.level
        cells = pyramid.at_zoom(zoom, spots.cells + np.array([[pyramid.columns.start], [pyramid.rows.start]]))
        first, last = ([[span[end]] for span in pyramid.reach(zoom)] for end in (0, -1))
        return smoothly(spots, np.clip(cells, first, last), partial(pyramid.window, zoom))

    def close(self) -> None:
        self._pyramid.close()


def open_tiles(request: Request) -> TileLayer:
    terrain = request.terrain.grid
    if not terrain.is_georeferenced:
        raise SourceError("tiles need a terrain with a place on the earth; give it one with --crs and --extent")
    held: Tileset | Pyramid
    held = tiles = open_tileset(request.location)
    try:
        if (area := tiles.area.within(_area_of(terrain))).is_empty:
            raise elsewhere(tiles.name, tiles.area.in_metres, _MERCATOR, terrain)
        max_zoom = tiles.finest_zoom(request.style.max_zoom, _USUAL_MAX_ZOOM)
        content = Content(_premultiplied, np.zeros(4, np.uint8), _halved)
        start = find_start(tiles, area, max_zoom, as_layer=True)
        held = pyramid = Pyramid(tiles, area, max_zoom, start, content)
        layer = TileLayer(tiles, pyramid, terrain)
        layer.assumptions += tuple(addressing_warnings(tiles, area, max_zoom, start))
    except BaseException:
        held.close()
        raise
    if request.style.max_zoom is None and tiles.max_zoom is None:
        layer.assumptions += (Assumption(f"the finest zoom is not given: taken as {max_zoom}", ""),)
    return layer


def _area_of(terrain: Grid) -> Area:
    left, top, right, bottom = terrain.extent
    uv = np.stack(np.meshgrid(np.linspace(left, right, _LATTICE), np.linspace(top, bottom, _LATTICE)), axis=-1)
    places = terrain.to_lonlat(terrain.to_map(uv.reshape(-1, 2)))
    if not np.isfinite(places).all():
        return Area()
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    margin = _MARGIN * np.ptp(places, axis=0)
    (west, south), (east, north) = places.min(axis=0) - margin, places.max(axis=0) + margin
    if east - west > 180:  # it may go over the date line, or round a pole
        west, east = -180, 180
    return Area.of_degrees(west, max(south, -90), east, min(north, 90))


def _premultiplied(image: TileImage) -> Pixels:
    return np.asarray(Image.fromarray(image.rgba).convert("RGBa"))


def _halved(pixels: Pixels) -> Pixels:
    return np.asarray(Image.frombytes("RGBa", pixels.shape[1::-1], pixels.tobytes()).reduce(2))
