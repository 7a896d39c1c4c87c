"""Checks that a server's tiles are where their addresses put them. Unlike a folder, a server cannot list its tiles.

A wrong order of rows or columns raises no error by itself: other ground comes, or zoom 0 stands in for every tile.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.tilesets.pyramid import Start
from viewer.sources.tilesets.tile_images import TileImage, seam_step, tile_image
from viewer.sources.tilesets.tileset import HALF_WORLD, Area, ForbiddenError, Tileset
from viewer.sources.values.packings import codes_of

_JOINED = 2.0  # the largest `seam_step` of tiles that join
_BETTER = 1.5  # times smaller than the step as addressed
_ALIKE = 0.7  # the least correlation of two rows that show the same ground
_MANY_ZOOMS = 4  # between the zoom that an area needs and the one that serves it


def settle_scheme(tiles: Tileset) -> None:
    """Count rows from the north if a TileJSON says "tms", but only then has a tile in the middle of its bounds.

    Some servers copy that word from the MBTiles that they serve, though they turn its rows round.
    """
    if not tiles.rows_from_south or tiles.area.overlaps(tiles.area.mirrored):
        return
    zoom = max(tiles.area.fitting_zoom, tiles.min_zoom)
    zoom = zoom if tiles.max_zoom is None else min(zoom, tiles.max_zoom)
    columns, rows = tiles.area.cells(2**zoom)
    x = columns[len(columns) // 2]
    y = rows[len(rows) // 2]
    if not _exists(tiles, zoom, x, y) and _exists(tiles, zoom, x, (1 << zoom) - 1 - y):
        tiles.rows_from_south = False
        text = "rows are counted from the north, though it says tms: only so do the tiles lie within the set's bounds"
        tiles.assumptions += (Assumption(text, ""),)


def addressing_warnings(tiles: Tileset, area: Area, max_zoom: int, start: Start) -> list[Assumption]:
    """Warnings if only a far coarser zoom serves the area, or if a template's tiles join in another order than its own.

    `start` is the first tile that was found. For a template, two more are fetched.
    """
    zoom = start.address.zoom
    if zoom < start.zoom and (zoom == 0 or start.zoom - zoom >= _MANY_ZOOMS):
        pixel_metres = 2 * HALF_WORLD / (len(start.image.rgba) << zoom)
        text = f"this area has no tiles past zoom {zoom}, whose pixels are up to {pixel_metres:,.0f} m wide"
        if tiles.typed_by_hand:
            text += "; check the order of {x} and {y} in the address, and whether it needs {-y}"
        return [Assumption(text, "", warning=True)]
    if tiles.typed_by_hand:
        with suppress(SourceError):  # it will be reported when those tiles are needed
            if remedy := _better_order(tiles, area, min(start.zoom + 1, max_zoom)):
                text = f"the tiles do not join up as they are addressed, so they show the wrong ground; {remedy}"
                return [Assumption(text, "", warning=True)]
    return []


def _better_order(tiles: Tileset, area: Area, zoom: int) -> str:
    """What to change in a template, if a tile joins the one below it along another edge; otherwise empty."""
    if zoom == 0:
        return ""
    columns, rows = area.cells(2**zoom, 1e-6)
    x = columns[len(columns) // 2]
    y = max(rows[len(rows) // 2] - 1, 0)
    upper = tiles.tile(zoom, x, y, tile_image)
    lower = upper and tiles.tile(zoom, x, y + 1, tile_image)
    if not (upper and lower and upper.stored_side == lower.stored_side):
        return ""
    step = seam_step(upper, lower)
    if _join_better(lower, upper, step):
        return "write {-y} for {y} in the address, or the reverse"
    if _join_better(_transposed(upper), _transposed(lower), step):
        return "swap {x} and {y} in the address"
    return ""


def _join_better(upper: TileImage, lower: TileImage, other_step: float) -> bool:
    """Whether one tile's last row carries on into another's first, with a `seam_step` well below `other_step`.

    That may be NaN, for a seam that shows nothing.
    """
    step = seam_step(upper, lower)
    if not step < _JOINED or other_step <= _BETTER * max(step, 1.0):
        return False
    with np.errstate(invalid="ignore", divide="ignore"):
        return bool(np.corrcoef(codes_of(upper.rgb[:, -1]), codes_of(lower.rgb[:, 0]))[0, 1] > _ALIKE)


def _transposed(image: TileImage) -> TileImage:
    return replace(image, rgba=image.rgba.swapaxes(0, 1))


def _exists(tiles: Tileset, zoom: int, x: int, y: int) -> bool:
    try:
        image = tiles.tile(zoom, x, y, tile_image)
    except ForbiddenError:
        return False
    return image is not None and not image.is_clear
