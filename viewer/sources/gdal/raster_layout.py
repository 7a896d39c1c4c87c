"""How an open raster is laid out: its blocks, its transform and its overviews."""

from typing import Any

from viewer.errors import LimitError
from viewer.sources.levels import top_level
from viewer.sources.stored import Transform, check_size

_MAX_BLOCK = 150_000_000  # samples
_SEQUENTIAL_DRIVERS = {"PNG", "JPEG", "GIF", "BIGGIF", "WEBP", "AAIGrid", "GRASSASCIIGrid", "GSAG", "XYZ", "USGSDEM"}
_FINEST, _COARSEST = 0.55, 1.1  # an overview's cell over a level's; odd sizes keep it off 0.5 and 1


def check_layout(name: str, file: Any) -> None:
    """Refuse a header that would have GDAL allocate without bound."""
    check_size(name, file.width, file.height)
    rows, columns = file.block_shapes[0]
    if rows * columns > _MAX_BLOCK:
        raise LimitError(
            f"{name} claims blocks of {columns:,} x {rows:,} samples and the limit is {_MAX_BLOCK:,} a block; "
            "check the file, or tile it (gdal_translate -of COG)"
        )


def transform_of(file: Any) -> Transform | None:
    if file.driver == "PNM" and len(file.files) == 1:  # with no world file, this driver leaves the numbers unset
        return None
    a, b, c, d, e, f = tuple(file.transform)[:6]
    return None if (a, b, c, d, e, f) == (1, 0, 0, 0, 1, 0) else (a, b, c, d, e, f)


def is_sequential(file: Any) -> bool:
    return file.driver in _SEQUENTIAL_DRIVERS


def overview_levels(file: Any, band: int) -> tuple[int, ...]:
    """Level 0, and those for which the file has an overview as fine or up to twice as fine."""
    factors = file.overviews(band)
    levels = range(1, top_level(file.width, file.height) + 1)
    return 0, *(level for level in levels if any(_FINEST < factor / 2**level < _COARSEST for factor in factors))


def window_of(file: Any, level: int, rows: slice, columns: slice) -> dict[str, Any]:
    """The arguments of rasterio's `read` for cells of a level."""
    spans = ((rows, file.height), (columns, file.width))
    return {
        "window": tuple((span.start << level, min(span.stop << level, size)) for span, size in spans),
        "out_shape": (rows.stop - rows.start, columns.stop - columns.start),
    }
