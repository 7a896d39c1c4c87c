"""Open whatever the user gave as a Raster."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from viewer.errors import LimitError, SourceError
from viewer.sources.choosing.open_stored import open_stored
from viewer.sources.height_field import Assumption, Raster
from viewer.sources.memory_raster import MemoryRaster
from viewer.sources.options import OpenOptions
from viewer.sources.placement.georeferencing import place
from viewer.sources.stored import Stored
from viewer.sources.streaming.streamed_raster import StreamedRaster, check_streamable
from viewer.sources.tilesets.tileset_names import NotTilesError, is_tileset, may_be_tiles
from viewer.sources.values.calibration import Calibration, calibrate
from viewer.sources.values.impossible_heights import doubts
from viewer.sources.values.survey import survey, survey_whole
from viewer.sources.values.terraces import Unterraced

IN_MEMORY_SAMPLES = 24_000_000
_FORMAT_OPTIONS = ("band", "variable", "encoding", "raw_size", "byte_order", "size", "max_zoom")


def open_raster(source: Any, options: OpenOptions) -> Raster:
    """Open a path, a folder, a URL, a list of those, a set of tiles, or a 2-D array."""
    if isinstance(source, str) and is_tileset(source):
        return _tiled(source, options)
    if isinstance(source, list) and any(isinstance(each, str) and is_tileset(each) for each in source):
        raise SourceError("a set of tiles cannot be part of a mosaic; open it alone")
    try:
        stored = open_stored(source, options)
        try:
            return _raster(stored, options)
        except BaseException:
            stored.release()
            raise
    except MemoryError:
        raise LimitError("there is not enough memory to open the terrain; convert it to a tiled GeoTIFF") from None
    except SourceError as error:
        if isinstance(source, str) and may_be_tiles(source, error):
            with suppress(NotTilesError):
                return _tiled(source, options)
        raise


def _tiled(location: str, options: OpenOptions) -> Raster:
    from viewer.sources.tilesets.tiled_raster import open_tiled

    return open_tiled(location, options)


def _raster(stored: Stored, options: OpenOptions) -> Raster:
    values = None
    if stored.resident or (stored.width * stored.height <= IN_MEMORY_SAMPLES and not stored.remote):
        values = stored.read_whole()
        stored.release()
        seen = survey_whole(stored, options, values)
    else:
        check_streamable(stored)
        seen = survey(stored, options)
    if math.isnan(seen.low):
        raise SourceError(
            f"{stored.name} has no elevations: every sample is nodata; open another file, or give --nodata nan "
            "if the nodata value is a real height"
        )

    calibration = calibrate(stored, options, seen.low, seen.high)
    # A guessed spacing follows the heights as they open by default, so that changing their range changes the shape.
    scale = calibration.scale
    if options.height_range and stored.transform is None:
        scale = calibrate(stored, replace(options, height_range=None), seen.low, seen.high).scale
    grid, placed = place(stored, options, (seen.high - seen.low) * abs(scale))

    raster: Raster
    if values is None:
        raster = StreamedRaster(stored, calibration, seen)
    else:
        raster = MemoryRaster(calibration.apply(values), calibration.metres(seen.low, seen.high))
    if stored.dtype.itemsize == 1:
        raster = Unterraced(raster, abs(calibration.scale))
    unused = [name for name in _FORMAT_OPTIONS if getattr(options, name) and name not in stored.options_used]
    ignored = [Assumption(f"the {name.replace('_', ' ')} given does not apply here: ignored", name) for name in unused]
    raster.name, raster.format, raster.nodata, raster.grid = stored.name, stored.format, stored.nodata, grid
    raster.has_coordinates = stored.transform is not None
    bottom, top = options.height_range or calibration.metres(*calibration.span)
    raster.height_range = bottom, top if top > bottom else bottom + 1
    if _has_true_heights_on_an_invented_grid(stored, calibration, options):
        placed = tuple(replace(guess, warning=True) for guess in placed)
    guesses = *stored.assumptions, *placed, *calibration.assumptions, *doubts(stored, seen, calibration, grid, options)
    if stored.words_are_zero and options.nodata is None and seen.low <= 0 <= seen.high:
        text = "in a text grid read this way, a hole written as * or as a word becomes 0"
        guesses += (Assumption(text, "nodata", warning=True),)
    raster.assumptions = tuple(dict.fromkeys([*guesses, *ignored]))
    return raster


def _has_true_heights_on_an_invented_grid(stored: Stored, calibration: Calibration, options: OpenOptions) -> bool:
    """Then every slope and distance is wrong. A heightmap has no true size, and an array's maker knows of the lack."""
    if stored.transform or options.spacing or options.extent or options.height_range or stored.format == "array":
        return False
    return all(guess.option != "height_range" for guess in calibration.assumptions)
