"""A set of tiles as a terrain. Its samples are the pixels of the finest zoom."""

from functools import partial

import numpy as np
from rasterio.crs import CRS

from viewer.errors import LimitError, SourceError
from viewer.sources.height_field import Assumption, Heights, Raster
from viewer.sources.levels import edge_repeated, halve, level_size, top_level
from viewer.sources.options import MAX_ZOOM, OpenOptions, crs_named
from viewer.sources.reading_limit import check_places, check_window
from viewer.sources.tilesets.addressing import addressing_warnings
from viewer.sources.tilesets.open_tileset import open_tileset
from viewer.sources.tilesets.pyramid import Content, Pyramid, Start, starts
from viewer.sources.tilesets.tile_images import TileImage, heights_of, loss_of
from viewer.sources.tilesets.tile_packing import choose_packing
from viewer.sources.tilesets.tileset import Area, Tileset
from viewer.sources.values.packings import Packing
from viewer.space.grid import Floats, Grid

MAX_SIDE = 1 << 26  # samples: it leaves the quadtree three levels below them
_USUAL_MAX_ZOOM = 14
_GLIMPSE = 256  # the most cells along a side of the first, coarse view
_OPTIONS = {"encoding", "max_zoom", "extent", "crs", "nodata", "interpolation"}


class TiledRaster(Raster):
    """Heights in EPSG:3857, read from a pyramid of tiles as they are asked for."""

    in_memory, has_coordinates, range_is_estimate = False, True, True

    def __init__(self, tiles: Tileset, pyramid: Pyramid) -> None:
        self._pyramid, self.name, self.credit = pyramid, tiles.name, tiles.credit
        self.tile_side, self.most_tiles = pyramid.side, tiles.most_tiles
        self.grid = Grid(len(pyramid.columns), len(pyramid.rows), pyramid.transform, CRS.from_epsg(3857))
        if (side := max(self.grid.width, self.grid.height)) > MAX_SIDE:
            raise LimitError(
                f"{self.name} has {side:,} samples a side at zoom {pyramid.max_zoom}, and the limit is {MAX_SIDE:,}; "
                "give a lower --max-zoom, or choose an area with --extent"
            )
        self._top = top_level(self.grid.width, self.grid.height)
        level = max(self._top - top_level(_GLIMPSE, _GLIMPSE), 0)
        self._glimpse = self.read(level, 0, 0, *self._shape(level)[::-1])
        if np.isnan(self._glimpse).all():
            raise SourceError(f"{self.name} has no elevations in this area; choose another with --extent")
        self._range = self.height_range = float(np.nanmin(self._glimpse)), float(np.nanmax(self._glimpse))

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._range

    @property
    def glimpse(self) -> Heights:
        return self._glimpse

    def read(self, level: int, column: int, row: int, width: int, height: int) -> Heights:
        level = min(level, self._top)
        return edge_repeated(partial(self._inside, level), self._shape(level), column, row, width, height)

    def elevation(self, map_xy: Floats) -> Floats:
        check_places(self, map_xy)
        return super().elevation(map_xy)

    def close(self) -> None:
        self._pyramid.close()

    def _shape(self, level: int) -> tuple[int, int]:
        return level_size(self.grid.height, level), level_size(self.grid.width, level)

    def _inside(self, level: int, rows: slice, columns: slice) -> Heights:
        """A coarser zoom's pixels line up with a level's cells only if the area begins on one of them."""
        pyramid = self._pyramid
        check_window(self, columns.stop - columns.start, rows.stop - rows.start)
        zoom = pyramid.max_zoom - level

        def places(cells: slice, first_pixel: int) -> Floats:
            centres = (np.arange(cells.start, cells.stop) + 0.5) * 2**level - 0.5
            return pyramid.at_zoom(zoom, first_pixel + centres)

        return pyramid.sampled(zoom, places(rows, pyramid.rows.start), places(columns, pyramid.columns.start))


def open_tiled(location: str, options: OpenOptions) -> TiledRaster:
    """Open a template, a TileJSON, a folder of tiles or an archive as a terrain."""
    if options.crs and crs_named(options.crs) != CRS.from_epsg(3857):
        raise SourceError("tiles are in Web Mercator; leave --crs out, and give any --extent in degrees")
    held: Tileset | Pyramid
    held = tiles = open_tileset(location)
    try:
        guesses = list(tiles.assumptions)
        area, max_zoom = _area(tiles, options, guesses), tiles.finest_zoom(options.max_zoom, _USUAL_MAX_ZOOM)
        if options.max_zoom is None and tiles.max_zoom is None:
            guesses.append(Assumption(f"the finest zoom is not given: taken as {max_zoom}", "max_zoom", warning=True))
        start = next(more := starts(tiles, area, max_zoom))
        packing, packing_guesses = choose_packing(tiles, options.encoding, start, more)
        guesses += packing_guesses
        guesses += addressing_warnings(tiles, area, max_zoom, start)
        if options.max_zoom is None and (fitting := _finest_zoom_that_fits(area, start)) < max_zoom:
            text = f"the whole area is too large at zoom {max_zoom}: read at {fitting}; a smaller one can be finer"
            guesses.append(Assumption(text, "extent", warning=True))
            max_zoom = fitting
        if loss := loss_of(start.image, heights_of(start.image, packing)):
            text = f"the tiles are {loss}, which can put heights off by hundreds of metres"
            guesses.append(Assumption(text, "", warning=True))
        decode = partial(_heights, tiles.name, packing, options.nodata, bool(loss))
        content = Content(decode, np.array(np.nan, np.float32), _halved)
        held = pyramid = Pyramid(tiles, area, max_zoom, start, content)
        raster = TiledRaster(tiles, pyramid)
    except BaseException:
        held.close()
        raise
    if start.image.on_corners:
        text = f"tiles of {start.image.stored_side} pixels: the first and last samples are taken to lie on their edges"
        guesses.append(Assumption(text, ""))
    for name in sorted(options.given().keys() - _OPTIONS):
        guesses.append(Assumption(f"the {name.replace('_', ' ')} given does not apply to tiles: ignored", name))
    raster.format = f"{tiles.format}, {packing.name}, {pyramid.side} px, to zoom {max_zoom}"
    raster.nodata, raster.assumptions = options.nodata, tuple(guesses)
    return raster


def _area(tiles: Tileset, options: OpenOptions, guesses: list[Assumption]) -> Area:
    if options.extent is None:
        return tiles.area
    west, south, east, north = options.extent
    if west > east:
        raise SourceError("an extent of tiles cannot cross 180°; give one side of it, or leave --extent out")
    if in_degrees := max(-west, east) <= 180 and max(-south, north) <= 90:
        guesses.append(Assumption("the extent is taken as longitudes and latitudes", "extent"))
    area = (Area.of_degrees if in_degrees else Area.of_metres)(*options.extent).within(tiles.area)
    if area.is_empty:
        raise SourceError(f"{tiles.name} has no tiles within that extent; give it in degrees or Web Mercator metres")
    return area


def _finest_zoom_that_fits(area: Area, start: Start) -> int:
    """The last zoom at which the area is within MAX_SIDE. Servers that cut tiles on demand declare zoom 22 or more."""
    side = len(start.image.rgba)
    zoom = MAX_ZOOM
    while zoom > start.zoom and max(map(len, area.cells(side << zoom))) > MAX_SIDE:
        zoom -= 1
    return zoom


def _heights(name: str, packing: Packing, nodata: float | None, may_be_lossy: bool, image: TileImage) -> Heights | None:
    """A tile's metres. Raises SourceError for a lossy one, unless the user was warned of those (`may_be_lossy`).

    A clear tile gives None: some servers send that for one that they lack, and over a true hole its ancestor is clear.
    """
    if image.is_clear:
        return None
    if image.lossy and not may_be_lossy:
        raise SourceError(
            f"some tiles of {name} are lossy (JPEG or lossy WebP), which spoils their heights; "
            "make them all PNG, or give a lower max_zoom"
        )
    heights = heights_of(image, packing)
    if nodata is not None:
        heights[heights == np.float32(nodata)] = np.nan
    return heights


def _halved(heights: Heights) -> Heights:
    return halve(heights, None)[0]
