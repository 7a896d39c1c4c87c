"""16-bit heightmaps: 0 is the lowest elevation and 65535 the highest. Where there is nodata, it alone has 0."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from viewer.exports.heights_on_disk import Spool
from viewer.exports.png import PngWriter
from viewer.sources.formats.heightmap_record import PNG_KEYWORD, WHITE, HeightmapRecord
from viewer.sources.gdal.geotiff_writer import written_crs


@dataclass(frozen=True)
class _CreditedRecord(HeightmapRecord):
    """A record with the attribution of the heights, for which a raw file has no other place."""

    credit: str | None


def write_r16(path: Path, spool: Spool, progress: Callable[[float], None], south_first: bool = False) -> None:
    with path.open("wb") as stream:
        for start, stop in spool.spans(progress):
            rows = spool.grid.height
            levels = _levels(spool, rows - stop, rows - start)[::-1] if south_first else _levels(spool, start, stop)
            stream.write(levels.astype("<u2").tobytes())


def write_png(path: Path, spool: Spool, progress: Callable[[float], None]) -> None:
    with path.open("wb") as stream:
        png = PngWriter(stream, spool.grid, 1, depth=16, credit=spool.credit)
        png.note(PNG_KEYWORD, record_of(spool))
        for start, stop in spool.spans(progress):
            png.write(_levels(spool, start, stop))
        png.finish()


def record_of(spool: Spool, south_first: bool = False) -> str:
    grid = spool.grid
    a, b, c, d, e, f = grid.transform
    transform = (a, -b, c + b * grid.height, d, -e, f + e * grid.height) if south_first else grid.transform
    crs = written_crs(grid.crs, heights=True).to_wkt(version="WKT2_2019") if grid.crs else None
    nodata = 0 if spool.holes else None
    heights = spool.low, spool.high
    return _CreditedRecord(grid.width, grid.height, transform, crs, heights, nodata, spool.credit or None).text()


def _levels(spool: Spool, start: int, stop: int) -> NDArray[np.uint16]:
    scale = WHITE / (spool.high - spool.low) if spool.high > spool.low else 0.0
    levels = np.maximum((spool.rows(start, stop).astype(np.float64) - spool.low) * scale, min(spool.holes, 1))
    return np.rint(np.nan_to_num(levels)).astype(np.uint16)
