"""Any window of any zoom, put together from a set's decoded tiles.

Pixels are counted from the world's north-west corner. A zoom may be negative: the world is then a part of one tile.
"""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.errors import LimitError, SourceError
from viewer.sources.stored import Transform
from viewer.sources.tilesets.tile_images import TileImage, tile_image
from viewer.sources.tilesets.tileset import HALF_WORLD, Area, ForbiddenError, Tileset
from viewer.space.grid import Floats

Cells = NDArray[Any]  # (rows, columns, ...) of heights or colours

AT_A_TIME = 4  # requests
CACHE_BYTES = 96 << 20
MOST_BASE_TILES = {True: 256, False: 4096}  # that the first picture may need, from a server and from a disk
_ENTRY_BYTES = 1024  # counted for every tile, so that missing ones are bounded too
_SLACK = 0.02  # pixels: bounds come rounded
_SEARCHED = 16  # the most tiles of one zoom that are tried in looking for a first one
_SIGNAL_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits


class Address(NamedTuple):
    """Which tile: its zoom, its column, and its row from the north."""

    zoom: int
    x: int
    y: int
    made: bool = False  # from finer tiles, and not one of the set's

    def up(self, zooms: int) -> "Address":
        return Address(self.zoom - zooms, self.x >> zooms, self.y >> zooms)


@dataclass(frozen=True)
class Content:
    """What tiles hold."""

    decode: Callable[[TileImage], Cells | None]  # None takes the tile for missing
    blank: Cells  # one cell of nothing
    halve: Callable[[Cells], Cells]


@dataclass(frozen=True)
class Start:
    """The zoom from which coarser ones are made, and a tile that exists."""

    zoom: int
    image: TileImage
    address: Address  # of that tile


def find_start(tiles: Tileset, area: Area, max_zoom: int, as_layer: bool = False) -> Start:
    """The first of `starts`."""
    return next(starts(tiles, area, max_zoom, as_layer))


def starts(tiles: Tileset, area: Area, max_zoom: int, as_layer: bool = False) -> Iterator[Start]:
    """Coarse tiles of the area that exist, fetched one by one from its middle. Raises SourceError if there is none.

    The search begins at the first zoom at which the area is a tile wide, unless the set begins at a finer one. A clear
    tile may stand for a missing one and have another size than the others, so it is given only if there is no other.
    """
    smaller = "lay it on a smaller terrain" if as_layer else "choose a smaller area with --extent"
    first = min(max(area.fitting_zoom, tiles.min_zoom), max_zoom)
    columns, rows = area.cells(2**first, 1e-6)
    if (count := len(columns) * len(rows)) > MOST_BASE_TILES[tiles.remote]:
        raise LimitError(
            f"{tiles.name} begins at zoom {first}, where this area is {count:,} tiles, and the limit is "
            f"{MOST_BASE_TILES[tiles.remote]:,}; add coarser zooms to it, or {smaller}"
        )
    found = False
    clear = None
    refusal = None
    for zoom in (*range(first, tiles.min_zoom - 1, -1), *range(first + 1, min(first + 2, max_zoom) + 1)):
        columns, rows = area.cells(2**zoom, 1e-6)
        middle = (area.left + area.right) * 2**zoom / 2 - 0.5, (area.top + area.bottom) * 2**zoom / 2 - 0.5
        nearest = sorted(product(columns, rows), key=partial(math.dist, middle))
        if zoom > first and len(nearest) > _SEARCHED:
            break
        for x, y in nearest:
            try:
                image = tiles.tile(zoom, x, y, tile_image)
            except ForbiddenError as error:  # another tile may show that it only means "no such tile"
                refusal = error
                continue
            if image is None:
                continue
            start = Start(max(zoom, first), image, Address(zoom, x, y))
            if image.is_clear:
                clear = clear or start
            else:
                found = True
                yield start
    if clear and not found:
        yield clear
    elif not found:
        hint = " and whether it needs {-y}" if tiles.typed_by_hand else ""
        raise refusal or SourceError(
            f"{tiles.name} has no tile of this area near zoom {first}; check the address{hint}, or {smaller}"
        )


class Pyramid:
    """Safe to read from several threads. A failure raises SourceError, and leaves nothing in its place."""

    def __init__(self, tiles: Tileset, area: Area, max_zoom: int, start: Start, content: Content) -> None:
        self._tiles, self._area, self._content = tiles, area, content
        self.max_zoom, self.base, self.side = max_zoom, start.zoom, len(start.image.rgba)
        self._stored_side = start.image.stored_side
        self._sample_offset = 0.0 if start.image.on_corners else 0.5  # from a pixel's north-west corner, in pixels
        self.columns, self.rows = area.cells(self.side << max_zoom, _SLACK)
        self._pool = ThreadPoolExecutor(AT_A_TIME, thread_name_prefix="tile-fetcher")
        self._kept: OrderedDict[Address, Cells | None] = OrderedDict()
        self._coming: dict[Address, Future[Cells | None]] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    @property
    def transform(self) -> Transform:
        """Of the area's pixels at the finest zoom, in Web Mercator."""
        pixel = 2 * HALF_WORLD / (self.side << self.max_zoom)
        left = self.columns.start + self._sample_offset - 0.5
        top = self.rows.start + self._sample_offset - 0.5
        return pixel, 0.0, left * pixel - HALF_WORLD, 0.0, -pixel, HALF_WORLD - top * pixel

    def at_zoom(self, zoom: int, places: Floats) -> Floats:
        """Columns or rows of the finest zoom as those of `window` at another. Samples are at whole numbers."""
        own_zoom = max(zoom, self.base)
        places = self._coarser(places, self.max_zoom - own_zoom)
        return (places + 0.5) / 2 ** (own_zoom - zoom) - 0.5  # zooms above the base are means of its samples

    def reach(self, zoom: int) -> tuple[range, range]:
        """The area's columns and rows. No tile beyond them is asked for."""
        up = self.max_zoom - zoom
        columns, rows = (range(span.start >> up, (span[-1] >> up) + 1) for span in (self.columns, self.rows))
        return columns, rows

    def window(self, zoom: int, rows: slice, columns: slice, own: bool = False) -> Cells:
        """A new array. The window lies within `reach`. Above the base it is made from the base, unless `own`."""
        side, blank = self.side, self._content.blank
        result = np.empty((rows.stop - rows.start, columns.stop - columns.start, *blank.shape), blank.dtype)
        ys, xs = (range(span.start // side, (span.stop - 1) // side + 1) for span in (rows, columns))
        made = zoom < self.base and not own
        for address, tile in self.each(Address(zoom, x, y, made) for y in ys for x in xs):
            top, bottom = max(rows.start, address.y * side), min(rows.stop, (address.y + 1) * side)
            left, right = max(columns.start, address.x * side), min(columns.stop, (address.x + 1) * side)
            part = result[top - rows.start : bottom - rows.start, left - columns.start : right - columns.start]
            if tile is None:
                part[:] = self._inherited(address, np.arange(top, bottom), np.arange(left, right))
            else:
                part[:] = tile[top % side :, left % side :][: bottom - top, : right - left]
        return result

    def sampled(self, zoom: int, rows: Floats, columns: Floats, own: bool = False) -> Cells:
        """Bilinear, at ascending rows and columns that need not be whole. Beside a hole it is the nearest pixel."""
        spans = zip((columns, rows), self.reach(zoom), strict=True)
        columns, rows = (np.clip(places, span.start, span[-1]) for places, span in spans)
        first = int(rows[0]), int(columns[0])
        down, across = slice(first[0], math.ceil(rows[-1]) + 1), slice(first[1], math.ceil(columns[-1]) + 1)
        cells = self.window(zoom, down, across, own)
        for axis, places in enumerate((rows - first[0], columns - first[1])):
            low = places.astype(np.intp)
            share = (places - low).astype(np.float32).reshape(-1, *[1] * (cells.ndim - 1 - axis))
            before = cells.take(low, axis)
            if share.any():
                after = cells.take(np.ceil(places).astype(np.intp), axis).astype(np.float32)
                mixed = before + (after - before) * share
                before = np.where(np.isnan(mixed), np.where(share < 0.5, before, after), mixed)
            cells = before
        blank = self._content.blank
        return cells if cells.dtype == blank.dtype else np.round(cells).astype(blank.dtype)

    def each(self, addresses: Iterable[Address]) -> Iterator[tuple[Address, Cells | None]]:
        """With their tiles, or None for those that the set lacks. Only a few are asked for ahead."""
        waiting = iter(addresses)
        while batch := list(islice(waiting, 2 * AT_A_TIME)):
            for address, tile in [(address, self._begun(address)) for address in batch]:
                yield address, self._awaited(tile) if isinstance(tile, Future) else tile

    def close(self) -> None:
        self._tiles.close()
        self._pool.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._kept.clear()

    def _begun(self, address: Address) -> "Cells | Future[Cells | None] | None":
        with self._lock:
            if address in self._kept:
                self._kept.move_to_end(address)
                return self._kept[address]
            if not address.made:
                if address not in self._coming:
                    try:
                        self._coming[address] = self._pool.submit(self._fetch, address)
                    except RuntimeError:
                        raise self._closed() from None
                return self._coming[address]
        return self._keep(address, self._reduced(address))

    def _awaited(self, coming: "Future[Cells | None]") -> Cells | None:
        while not coming.done():
            wait([coming], _SIGNAL_SECONDS)
        try:
            return coming.result()
        except CancelledError:
            raise self._closed() from None

    def _fetch(self, address: Address) -> Cells | None:
        try:
            return self._keep(address, self._tiles.tile(*address[:3], self._decoded))
        finally:
            with self._lock:
                del self._coming[address]

    def _decoded(self, data: bytes) -> Cells | None:
        image = tile_image(data, self._stored_side)
        return None if image is None else self._content.decode(image)

    def _coarser(self, places: NDArray[Any], zooms: int) -> Floats:
        """Columns or rows as those of the set's own tiles, so many zooms up."""
        return (places + self._sample_offset) / 2**zooms - self._sample_offset

    def _keep(self, address: Address, tile: Cells | None) -> Cells | None:
        with self._lock:
            if address not in self._kept:
                self._kept[address] = tile
                self._bytes += _size(tile)
            while self._bytes > CACHE_BYTES and self._kept:
                self._bytes -= _size(self._kept.popitem(last=False)[1])
        return tile

    def _inherited(self, address: Address, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Cells:
        """A missing tile's pixels, from its nearest ancestor."""
        for up in range(1, address.zoom - self._tiles.min_zoom + 1):
            if next(self.each([address.up(up)]))[1] is not None:
                return self.sampled(address.zoom - up, self._coarser(rows, up), self._coarser(columns, up), own=True)
        return self._content.blank

    def _reduced(self, address: Address) -> Cells:
        """A tile above the base, from the next zoom."""
        side, blank = 2 * self.side, self._content.blank
        finer = np.full((side, side, *blank.shape), blank)
        left, top, (columns, rows) = address.x * side, address.y * side, self.reach(address.zoom + 1)
        across = slice(max(left, columns.start), min(left + side, columns.stop))
        down = slice(max(top, rows.start), min(top + side, rows.stop))
        inside = self.window(address.zoom + 1, down, across)
        finer[down.start - top : down.stop - top, across.start - left : across.stop - left] = inside
        return self._content.halve(finer)

    def _closed(self) -> SourceError:
        return SourceError(f"{self._tiles.name} is closed; open it again")


def _size(tile: Cells | None) -> int:
    return _ENTRY_BYTES + (0 if tile is None else tile.nbytes)
