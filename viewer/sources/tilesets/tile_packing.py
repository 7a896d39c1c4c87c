"""Settles how a set's colours hold heights: by the user's word, the set's own, or the look of its tiles."""

import math
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption
from viewer.sources.tilesets.pyramid import Start
from viewer.sources.tilesets.tile_images import TileImage, heights_of, tile_image
from viewer.sources.tilesets.tileset import HALF_WORLD, GarbageError, Tileset
from viewer.sources.values.packed_colours import ColourPictureError, Guess, guess_encoding
from viewer.sources.values.packings import GSI, PACKINGS, TERRAIN_RGB, Packing, codes_of

_DECLARED = PACKINGS | {"mapbox": TERRAIN_RGB, "terrainrgb": TERRAIN_RGB, "gsj": GSI, "numpng": GSI}
_REMEDY = "give --encoding gsi, terrain-rgb or terrarium"
_MOST_LOOKED_AT = 6  # tiles, while those before are all of one colour
_SEA_OR_HOLE = (128, 0, 0)  # 0 m in Terrarium, and a hole in GSI
_NEAR = 24  # steps of blue: other kernels than a plain mean come this near to it


def choose_packing(
    tiles: Tileset, given: str | None, start: Start, more: Iterator[Start]
) -> tuple[Packing, list[Assumption]]:
    """The packing, and what was assumed or is in doubt. `given` is the user's `encoding`.

    `start` is the first tile that was found. If it is all sea or all holes, some of `more` are fetched.
    """
    if said := given or tiles.encoding:
        packing = _named(tiles, given)
        guesses = _against_other_evidence(tiles, packing, start)
        if not given and not guesses:
            guesses = [Assumption(f"the tiles say that their colours are {said} heights", "encoding")]
    else:
        telling = next((each for each in islice(chain([start], more), _MOST_LOOKED_AT) if _varies(each)), None)
        guess = _guess(tiles, telling or start)
        if telling is None and (start.image.rgba[..., :3] == _SEA_OR_HOLE).all():
            guess = guess._replace(doubt="all that was looked at is at sea level")
        packing = PACKINGS[guess.encoding]
        guesses = [guess.assumption("the tiles'")]
    try:
        heights_of(start.image, packing)
    except GarbageError as error:
        raise SourceError(f"cannot read {tiles.name} ({error}); {_REMEDY}") from None
    if not start.image.lossy and (_blue_never_wraps(start.image) or _zooms_were_blended(tiles)):
        text = (
            "the tiles were resampled as colours, which breaks their encoding and puts heights off by metres to "
            "kilometres; make them again with nearest neighbours (gdal2tiles -r near)"
        )
        guesses.append(Assumption(text, "", warning=True))
    return packing, guesses


def _named(tiles: Tileset, given: str | None) -> Packing:
    if not given and tiles.encoding == "custom":
        if tiles.custom_packing is None:
            raise SourceError(
                f"{tiles.name} has a custom encoding without usable factors; give it redFactor, greenFactor, "
                f"blueFactor and baseShift, or {_REMEDY}"
            )
        return tiles.custom_packing
    said = given or tiles.encoding or ""
    if said not in _DECLARED:
        raise SourceError(f"tiles cannot be read in the encoding {said[:40]!r}; {_REMEDY}")
    return _DECLARED[said]


def _against_other_evidence(tiles: Tileset, packing: Packing, start: Start) -> list[Assumption]:
    """A warning if the set's own word, or the look of a tile, contradicts the packing that was named."""
    declared = tiles.custom_packing or _DECLARED.get(tiles.encoding or "", packing)
    if declared != packing:
        text = f"the tiles are read as {packing.name}, but say that their encoding is {declared.name}"
        return [Assumption(text, "encoding", warning=True)]
    if packing.name not in PACKINGS or not _varies(start):
        return []
    try:
        seen = _guess(tiles, start).encoding
    except SourceError:
        return []
    if seen == packing.name or (packing is GSI and seen == TERRAIN_RGB.name):  # without holes, those two look alike
        return []
    return [Assumption(f"the tiles are read as {packing.name}, but look like {seen}", "encoding", warning=True)]


def _varies(tile: Start) -> bool:
    colours = tile.image.rgba[tile.image.filled]
    return bool(len(colours) and (colours != colours[0]).any())


def _guess(tiles: Tileset, tile: Start) -> Guess:
    zoom = tile.address.zoom
    northing = math.pi * (1 - 2 * (tile.address.y + 0.5) / 2**zoom)  # in radii of the earth
    pixel_metres = 2 * HALF_WORLD / (len(tile.image.rgba) << zoom) / math.cosh(northing)
    try:
        guess = guess_encoding(tiles.name, tile.image.rgb * tile.image.opaque, pixel_metres, rough=True)
    except ColourPictureError as error:
        if error.packed:
            raise
        guess = None
    if guess is None or guess.encoding not in PACKINGS:
        raise SourceError(f"{tiles.name} holds pictures, not elevations; drape it with --overlay, or {_REMEDY}")
    return guess


def _blue_never_wraps(image: TileImage) -> bool:
    """Whether blue avoids the ends of its range where green steps, as it does once channels have been averaged.

    In true numbers it is near an end there on gentle ground, and anywhere at all on rough ground.
    """
    steps = (np.diff(image.rgba[..., 1]) != 0) & image.filled[:, 1:] & image.filled[:, :-1]
    blue = image.rgba[:, 1:, 2][steps]
    return blue.size > 2000 and len(np.unique(blue)) > 100 and bool(((blue < 12) | (blue > 243)).mean() < 0.035)


def _zooms_were_blended(tiles: Tileset) -> bool:
    """Whether a zoom was made by averaging the channels of the next one, as gdal2tiles does unless told otherwise.

    Where the blue byte wraps round among four pixels, the blue of their mean height is far from the mean of their
    blues. Only a set on disk is tested, since it takes two more tiles.
    """
    zoom = tiles.max_zoom or 0
    if tiles.remote or zoom <= tiles.min_zoom or not (places := list(islice(tiles.listed(zoom), 256))):
        return False
    x, y = sorted(places)[len(places) // 2]
    child = tiles.tile(zoom, x, y, tile_image)
    parent = tiles.tile(zoom - 1, x // 2, y // 2, tile_image)
    if not child or not parent or child.stored_side != parent.stored_side or child.lossy:
        return False
    half = len(child.rgba) // 2
    quarter = codes_of(parent.rgb)[y % 2 * half :, x % 2 * half :][:half, :half]
    blocks = codes_of(child.rgb).reshape(half, 2, half, 2).swapaxes(1, 2).reshape(half, half, 4)
    blue_of_mean = blocks.mean(axis=-1) % 256
    mean_of_blues = (blocks % 256).mean(axis=-1)
    telling = child.filled.reshape(half, 2, half, 2).all(axis=(1, 3)) & (abs(blue_of_mean - mean_of_blues) > 2 * _NEAR)
    blended = (abs(quarter % 256 - mean_of_blues) < _NEAR) & (quarter[..., None] != blocks).all(axis=-1)
    return bool(telling.sum() > 50 and blended[telling].mean() > 0.6)
