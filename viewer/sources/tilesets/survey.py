"""What a set that can list its tiles shows of its own layout, where its metadata is missing or wrong."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from viewer.sources.height_field import Assumption
from viewer.sources.tilesets.tile_images import TileImage, seam_step, tile_image
from viewer.sources.tilesets.tileset import Area, Tileset
from viewer.sources.values.packings import codes_of

MOST_LISTED = 100_000  # tiles of one zoom; past that the listing says nothing of the area
_FEW = 4  # tiles: so many cover any area that is smaller than one of them
_SPARSE = 1 / 64  # a tile with less than this share of detail says little
_SAMPLED = 256  # tiles of a zoom among which neighbours are sought
_SEAMS = 3  # pairs of neighbours that are compared
_CLEARLY = 4  # times smoother: then one order of the rows is right


def settle_area(tiles: Tileset) -> None:
    """Narrow the set's area to that of its coarsest tiles. Declared bounds that miss those tiles are dropped.

    Tools begin at zoom 0 even for one valley. Zooms whose tiles are all but empty are therefore passed over.
    """
    zoom = tiles.min_zoom
    places = list(islice(tiles.listed(zoom), MOST_LISTED))
    while 0 < len(places) <= _FEW and zoom < (tiles.max_zoom or 0):
        images = [tiles.tile(zoom, x, y, tile_image) for x, y in places]
        if any(image and _detail_share(image) > _SPARSE for image in images):
            break
        if not (finer := list(islice(tiles.listed(zoom + 1), MOST_LISTED))):
            break
        zoom += 1
        places = finer
    if 0 < len(places) < MOST_LISTED:
        held = _area_of(zoom, places)
        if tiles.area.overlaps(held):
            tiles.area = tiles.area.within(held)
            return
        text = "the tiles lie outside the bounds that the set declares, and are placed by their numbers"
        is_swapped = tiles.area.overlaps(held.transposed) or tiles.area.overlaps(held.mirrored.transposed.mirrored)
        if is_swapped:
            text += "; their columns and rows seem to be swapped, so make the set again"
        tiles.assumptions += (Assumption(text, "", warning=is_swapped),)
        tiles.area = held


def settle_rows(tiles: Tileset) -> None:
    """Reverse the order of the set's rows if its tiles show that they are counted from the other pole.

    The evidence is the declared area, if only the mirrored tiles reach it; or else which edges of neighbours match.
    """
    places = list(islice(tiles.listed(zoom := tiles.max_zoom or 0), _SAMPLED))
    own = sum(_area_of(zoom, [place]).overlaps(tiles.area) for place in places)
    mirrored = sum(_area_of(zoom, [place]).mirrored.overlaps(tiles.area) for place in places)
    if own and not mirrored:
        return
    by_bounds = bool(mirrored and not own)
    if by_bounds or _seams_are_reversed(tiles, zoom, places):
        tiles.rows_from_south = not tiles.rows_from_south
        pole = "south" if tiles.rows_from_south else "north"
        reason = "lie within the set's bounds" if by_bounds else "join up"
        tiles.assumptions += (Assumption(f"rows are counted from the {pole}: only so do the tiles {reason}", ""),)


def _detail_share(image: TileImage) -> float:
    """The share of a tile that is filled, and not with its commonest colour: rio-rgbify pads with a packed 0 m."""
    counts = np.unique(codes_of(image.rgb)[image.filled], return_counts=True)[1]
    return float(counts.sum() - counts.max(initial=0)) / image.filled.size


def _area_of(zoom: int, places: Iterable[tuple[int, int]]) -> Area:
    columns, rows = zip(*places, strict=True)
    return Area(*(edge / 2**zoom for edge in (min(columns), min(rows), max(columns) + 1, max(rows) + 1)))


def _seams_are_reversed(tiles: Tileset, zoom: int, places: list[tuple[int, int]]) -> bool:
    """Whether each tile's top edge, and not its bottom edge, carries on into the tile that is said to lie below it."""
    known = set(places)
    pairs = [(x, y) for x, y in sorted(known) if (x, y + 1) in known]
    votes = []
    for x, y in pairs[:: max(len(pairs) // _SEAMS, 1)][:_SEAMS]:
        upper = tiles.tile(zoom, x, y, tile_image)
        lower = tiles.tile(zoom, x, y + 1, tile_image)
        if upper and lower and upper.stored_side == lower.stored_side:
            as_said = _mismatch(upper, lower)
            as_reversed = _mismatch(lower, upper)
            if _CLEARLY * min(as_said, as_reversed) < max(as_said, as_reversed):
                votes.append(as_reversed < as_said)
    return bool(votes) and all(votes)


def _mismatch(upper: TileImage, lower: TileImage) -> float:
    """The `seam_step` from 1 up; infinite where it is large, or there is none."""
    step = seam_step(upper, lower)
    return max(step, 1.0) if step < _CLEARLY else np.inf
